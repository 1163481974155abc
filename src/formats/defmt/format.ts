import type { DefmtTable } from '../../model/compact-log.js';
import { FieldtraceError } from '../../model/errors.js';
import type { LogRecord } from '../../model/records.js';
import { readDefmtFrame } from '../../text/defmt/frame.js';
import { decodeConsole } from '../console/format.js';
import { LogInterpreter } from '../console/log-interpreter.js';
import { looksLikeText } from '../console/noise.js';
import { type Decoded, type Format, judgeFirst } from '../decoder.js';
import { type FrameResult, FrameScanner, type Framing, hasFrame } from '../framing/frame-scanner.js';
import { HoldingDecoder } from '../framing/holding-decoder.js';

const NAME = 'defmt';
const MAX_FRAME_BYTES = 4096;

/** A stream of defmt frames, as from RTT or a UART, in the encoding that the ELF file names. */
export const defmtFormat: Format = {
  name: NAME,
  needs: 'strings',
  isContinuous: true,
  detect: judgeFirst(2048, (head, { strings }) => {
    const table = strings?.defmt;
    if (!table || looksLikeRam(head)) return false;
    const { read } = framingOf(table);
    return table.encoding === 'rzcobs' ? hasFrame(read, head) : !looksLikeText(head);
  }),
  createDecoder({ strings }) {
    if (strings?.defmt) return new DefmtDecoder(strings.defmt);
    throw new FieldtraceError('usage', "defmt needs the table in the firmware's ELF file. Give that file with --elf.");
  },
};

/** panic-probe and esp-backtrace report through the log, so its lines are read for crashes as a console's are. */
class DefmtDecoder extends HoldingDecoder {
  readonly format = NAME;
  protected readonly scanner: FrameScanner;
  private readonly interpreter = new LogInterpreter();

  constructor(table: DefmtTable) {
    super();
    this.scanner = new FrameScanner(
      framingOf(table, (record, offset) => {
        this.interpreter.add(record, offset);
        return this.interpreter.drain();
      }),
    );
  }

  get pendingBytes(): number {
    const since = this.interpreter.crashOffset;
    return since === undefined ? this.scanner.pendingBytes : this.scanner.position - since;
  }

  protected release(): Decoded[] {
    this.interpreter.finishCrashes();
    return this.interpreter.drain();
  }
}

/** A copy of RAM may have frames in its RTT buffer, but it is no stream of them. */
function looksLikeRam(head: Uint8Array): boolean {
  return /\0{64}|SEGGER RTT\0/.test(String.fromCharCode(...head));
}

function framingOf(table: DefmtTable, use = (record: LogRecord, _offset: number): Decoded[] => [record]): Framing {
  const readRaw = (bytes: Uint8Array, at: number): FrameResult => {
    const frame = readDefmtFrame(table, bytes, at);
    return typeof frame === 'object' ? { size: frame.size, take: (offset) => use(frame.record, offset) } : frame;
  };
  const readRzcobs = (bytes: Uint8Array, at: number, isSearching: boolean): FrameResult => {
    if (bytes[at] === 0) return { size: 1, take: () => [] };
    // A frame begins after a zero, or after the last line of a boot loader.
    if (isSearching && at > 0 && bytes[at - 1] !== 0x0a && bytes[at - 1] !== 0) return undefined;
    const length = bytes.subarray(at, at + MAX_FRAME_BYTES).indexOf(0);
    if (length < 0) return bytes.length - at < MAX_FRAME_BYTES ? 'incomplete' : undefined;
    const plain = decodeRzcobs(bytes.subarray(at, at + length));
    const frame = plain && readDefmtFrame(table, plain, 0);
    const isWhole = typeof frame === 'object' && plain?.subarray(frame.size).every((byte) => byte === 0);
    return isWhole ? { size: length + 1, take: (offset) => use(frame.record, offset) } : undefined;
  };
  return { format: NAME, read: table.encoding === 'rzcobs' ? readRzcobs : readRaw, junk };
}

function junk(bytes: Uint8Array): Decoded[] {
  if (bytes.includes(0x0a) && looksLikeText(bytes)) return decodeConsole(bytes);
  return [{ type: 'skipped', bytes: bytes.length, reason: 'not a defmt frame of this ELF file' }];
}

/** rzCOBS is read from the end. Each code byte describes the bytes before it; the result may have extra zeros behind. */
function decodeRzcobs(bytes: Uint8Array): Uint8Array | undefined {
  const reversed: number[] = [];
  let at = bytes.length;
  const copy = (count: number): void => {
    for (let i = 0; i < count; i++) reversed.push(bytes[--at] ?? 0);
  };
  while (at > 0) {
    const code = bytes[--at] ?? 0;
    if (code < 0x80) {
      for (let bit = 0x40; bit > 0; bit >>= 1) code & bit ? reversed.push(0) : copy(1);
    } else {
      if (code < 0xff) reversed.push(0);
      copy((code & 0x7f) + 7);
    }
  }
  return at === 0 ? Uint8Array.from(reversed.reverse()) : undefined;
}
