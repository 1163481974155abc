import type { Decoded, Decoder } from '../decoder.js';
import type { FrameScanner } from './frame-scanner.js';

/** A decoder of frames that holds a record back until it has seen whether more belongs to it. */
export abstract class HoldingDecoder implements Decoder<Decoded> {
  abstract readonly format: string;
  abstract readonly pendingBytes: number;
  protected abstract readonly scanner: FrameScanner;

  push(bytes: Uint8Array): Decoded[] {
    return this.scanner.push(bytes);
  }

  idle(): Decoded[] {
    return this.scanner.idle().concat(this.release());
  }

  end(): Decoded[] {
    return this.scanner.end().concat(this.release());
  }

  /** Gives out what is held. */
  protected abstract release(): Decoded[];
}
