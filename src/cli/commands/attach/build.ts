import { unwatchFile, watchFile } from 'node:fs';
import { CONSOLE_FORMAT } from '../../../formats/console/dialect.js';
import type { Decoder } from '../../../formats/decoder.js';
import { createDecoder } from '../../../formats/registry.js';
import { messageOf } from '../../../model/errors.js';
import type { FieldRecord } from '../../../model/records.js';
import { type Decoding, type DecodingOptions, loadDecoding } from '../../decoding.js';

const POLL_MS = 300;

/** A decoder for the files of a build, which follows them when they are built again. */
export class LiveBuild implements Decoder {
  private decoder: Decoder;
  private isStale = false;

  private constructor(
    private readonly given: DecodingOptions,
    public decoding: Decoding,
  ) {
    this.decoder = createDecoder(decoding.options);
  }

  static async load(given: DecodingOptions): Promise<LiveBuild> {
    return new LiveBuild(given, await loadDecoding(given));
  }

  get format(): string | undefined {
    return this.decoder.format;
  }

  get pendingBytes(): number {
    return this.decoder.pendingBytes;
  }

  push(bytes: Uint8Array): FieldRecord[] {
    if (!this.isStale) return this.decoder.push(bytes);
    const last = this.decoder.end();
    this.decoder = createDecoder({ ...this.decoding.options, format: this.format ?? this.given.format });
    this.isStale = false;
    return last.concat(this.decoder.push(bytes));
  }

  idle(): FieldRecord[] {
    return this.decoder.idle();
  }

  end(): FieldRecord[] {
    return this.decoder.end();
  }

  /** Polls, because a build deletes its folder and makes it again. Returns what stops that. */
  watch(onReload: () => void, notify: (message: string) => void): () => void {
    const paths = [this.given.elf, this.given.dictionary, this.given.metadata]
      .flat()
      .filter((path) => path !== undefined);
    let timer: NodeJS.Timeout | undefined;
    const reload = async (): Promise<void> => {
      try {
        this.decoding = await loadDecoding(this.given);
        // A console needs none of the files to be cut into records, and may be in the middle of a crash.
        this.isStale = this.format !== CONSOLE_FORMAT;
        onReload();
        notify(`Loaded ${paths.join(' and ')} again.`);
      } catch (error) {
        notify(`${messageOf(error)} The build from before stays in use.`);
      }
    };
    const onChange = (): void => {
      clearTimeout(timer);
      timer = setTimeout(reload, 2 * POLL_MS);
    };
    for (const path of paths) watchFile(path, { interval: POLL_MS, persistent: false }, onChange);
    return () => {
      clearTimeout(timer);
      for (const path of paths) unwatchFile(path, onChange);
    };
  }
}
