import { HAS_MODULE, MODULE_SEPARATOR } from '../../formats/sdk/protocol.js';
import { concatBytes } from '../../model/bytes.js';
import { bytesToHex } from '../../model/hex.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import type { LogEntry } from '../log/entry.js';
import { encodeUtf8 } from '../utf8.js';
import type { CborValue } from './cbor.js';

const HEAD_BYTES = 7;
const MAX_TEXT_BYTES = 4096;

/** The latest log lines as the protocol has them. New ones push out the oldest. */
export class LogRing {
  private entries: Uint8Array[] = [];
  private bytes = 0;
  /** The index of the next line, and that of the first that has not been collected. */
  private next = 0;
  private uncollected = 0;

  constructor(private readonly capacity: number) {}

  add({ level = 'info', module, message, data, uptimeMs }: LogEntry): void {
    const line = [
      module === undefined ? '' : module + MODULE_SEPARATOR,
      message,
      data ? ` ${bytesToHex(data)}` : '',
    ].join('');
    const text = encodeUtf8(line).subarray(0, Math.min(MAX_TEXT_BYTES, this.capacity - HEAD_BYTES));
    const entry = concatBytes([new Uint8Array(HEAD_BYTES), text]);
    const view = new DataView(entry.buffer);
    view.setUint16(0, entry.length - 2, true);
    view.setUint32(2, Math.floor(uptimeMs), true);
    view.setUint8(6, LOG_LEVELS.indexOf(level === 'test' ? 'info' : level) | (module === undefined ? 0 : HAS_MODULE));
    this.entries.push(entry);
    this.next++;
    for (this.bytes += entry.length; this.bytes > this.capacity; )
      this.bytes -= this.entries.shift()?.length ?? this.bytes;
  }

  /** The lines since the last call, with the count of those that were pushed out unseen. Undefined if there are none. */
  collect(): CborValue | undefined {
    const { entries, next, uncollected } = this;
    Object.assign(this, { entries: [], bytes: 0, uncollected: next });
    const first = next - entries.length;
    return next === uncollected ? undefined : [first, first - uncollected, concatBytes(entries)];
  }
}
