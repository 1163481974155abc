import { type FieldRecord, UNIDENTIFIED } from '../model/records.js';
import type { Decoded, Decoder } from './decoder.js';
import { type Attributed, Attributor } from './ferrite/attribution.js';
import { type DeviceState, newDeviceState, readChunk } from './ferrite/device-state.js';
import { DumpAssembler } from './json/dump-pieces.js';
import { CrashPairs } from './sdk/crash-pairs.js';
import { MessageAssembler } from './sdk/message-assembler.js';

const MAX_DEVICES = 10_000;

/** Does for one stream, in memory, what a server does across uploads: makes records of chunks and pieces. */
export class RecordDecoder implements Decoder {
  private readonly messages = new MessageAssembler();
  private readonly pairs = new CrashPairs();
  private readonly dumps = new DumpAssembler();
  private readonly attributor = new Attributor();
  private readonly ferriteDevices = new Map<string | undefined, DeviceState>();
  private sender?: string;

  constructor(private readonly source: Decoder<Decoded>) {}

  get format(): string | undefined {
    return this.source.format;
  }

  /** Chunks that wait for the rest of their message do not count: a server puts them together across requests. */
  get pendingBytes(): number {
    return this.source.pendingBytes;
  }

  push(bytes: Uint8Array): FieldRecord[] {
    return this.convert(this.source.push(bytes));
  }

  idle(): FieldRecord[] {
    const last = this.convert(this.source.idle());
    return last.concat(this.ofFerrite(this.attributor.flush()), this.messages.isWaiting ? [] : this.pairs.release());
  }

  end(): FieldRecord[] {
    const last = this.convert(this.source.end());
    return last.concat(
      this.pairs.release(),
      this.ofFerrite(this.attributor.flush()),
      this.messages.end(),
      this.dumps.end(),
    );
  }

  private convert(items: readonly Decoded[]): FieldRecord[] {
    // Not `flatMap`, which takes longer over a log line than parsing it does.
    const records: FieldRecord[] = [];
    for (const item of items) {
      if (item.type === 'log') records.push(item);
      else for (const record of this.recordsOf(item)) records.push(record);
    }
    return records;
  }

  private recordsOf(item: Decoded): readonly FieldRecord[] {
    switch (item.type) {
      case 'chunk':
        return this.pairs.ofChunk(this.messages.add(item));
      case 'crash':
        return this.pairs.ofConsole(item);
      case 'reboot':
        this.messages.noteBoot();
        return [item];
      case 'piece':
        return this.dumps.add(this.sender, item);
      case 'ferrite':
        return this.ofFerrite(this.attributor.add(item));
      case 'sender':
        return this.turnTo(item.id);
      default:
        return [item];
    }
  }

  private turnTo(id: string | undefined): FieldRecord[] {
    const isOther = id !== this.sender;
    this.sender = id;
    return isOther ? [{ type: 'device', id: id ?? UNIDENTIFIED }] : [];
  }

  private ofFerrite(chunks: readonly Attributed[]): FieldRecord[] {
    return chunks.flatMap(({ device, chunk }) => {
      if (this.ferriteDevices.size > MAX_DEVICES) this.ferriteDevices.clear();
      const state = this.ferriteDevices.get(device) ?? newDeviceState();
      this.ferriteDevices.set(device, state);
      const records = readChunk(state, chunk, device !== undefined);
      const turn = this.turnTo(device);
      return records[0]?.type === 'device' ? records : turn.concat(records);
    });
  }
}
