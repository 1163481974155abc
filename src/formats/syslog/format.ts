import { concatBytes } from '../../model/bytes.js';
import { LogInterpreter } from '../console/log-interpreter.js';
import { decodeText } from '../console/screen-line.js';
import { type Decoded, type Format, type FormatOptions, judgeFirst } from '../decoder.js';
import { CodePage } from '../encoding/code-page.js';
import { type FrameResult, FrameScanner } from '../framing/frame-scanner.js';
import { HoldingDecoder } from '../framing/holding-decoder.js';
import { parseSyslog, type SyslogMessage, splitHexdump } from './message.js';

const NAME = 'syslog';
const MAX_MESSAGE_BYTES = 64 * 1024;
/** Zephyr's smallest default buffer. A message that filled it may go on in the next. */
const FULL_BUFFER_BYTES = 480;
const PRIORITY = /^<\d{1,3}>/;
/** Zephyr's first message is its banner, which has no header. */
const FIRST_HEADER = /^(?:(?:\d+ )?\*{3} Booting .*\r?\n)?(?:[1-9]\d{0,4} )?<\d{1,3}>(?:1 |\w{3} [ \d]\d )/;
const ENDINGS = [0x0d, 0x0a, 0];

/** Messages that each follow their length and a space, or end in a line feed (RFC 6587). */
export const syslogFormat: Format = {
  name: NAME,
  isContinuous: true,
  detect: judgeFirst(128, (head) => FIRST_HEADER.test(decodeText(head))),
  createDecoder: (options) => new SyslogDecoder(options),
};

class SyslogDecoder extends HoldingDecoder {
  readonly format = NAME;
  protected readonly scanner = new FrameScanner({
    format: NAME,
    read: this.read.bind(this),
    junk: 'not a syslog message',
  });
  private readonly interpreter = new LogInterpreter();
  private heldOffset?: number;
  private lastSender = '';
  private readonly codePage: CodePage;
  /** The last header's sender. Zephyr sends what `printk` prints without a header. */
  private readonly memory: { syslog?: Omit<SyslogMessage, 'record'> };
  /** The bytes of the held message: a buffer may have filled in the middle of a character. */
  private pieces: Uint8Array[] = [];

  constructor(options: FormatOptions) {
    super();
    this.codePage = new CodePage(options);
    this.memory = options.memory ?? {};
  }

  get pendingBytes(): number {
    const since = this.interpreter.pendingOffset ?? this.heldOffset;
    return since === undefined ? this.scanner.pendingBytes : this.scanner.position - since;
  }

  private read(bytes: Uint8Array, at: number, _isSearching: boolean, isAll: boolean): FrameResult {
    const window = bytes.subarray(at, at + MAX_MESSAGE_BYTES);
    const prefix = /^[1-9]\d{0,4} /.exec(decodeText(window.subarray(0, 6)))?.[0] ?? '';
    const isCounted = prefix !== '' && prefix.length + Number(prefix) <= MAX_MESSAGE_BYTES;
    let size = isCounted ? prefix.length + Number(prefix) : window.indexOf(0x0a) + 1 || Number.POSITIVE_INFINITY;
    if (size > window.length && window.length < MAX_MESSAGE_BYTES && !isAll) return 'incomplete';
    size = Math.min(size, window.length);
    return { size, take: (offset) => this.add(window.subarray(isCounted ? prefix.length : 0, size), offset) };
  }

  private add(bytes: Uint8Array, offset: number): Decoded[] {
    const heldBytes = this.pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (PRIORITY.test(String.fromCharCode(...bytes.subarray(0, 5))) || heldBytes >= MAX_MESSAGE_BYTES) this.flush();
    this.heldOffset ??= offset;
    this.pieces.push(bytes.subarray(0, bytes.findLastIndex((byte) => !ENDINGS.includes(byte)) + 1));
    if (bytes.length < FULL_BUFFER_BYTES) this.flush();
    return this.interpreter.drain();
  }

  private flush(): void {
    const offset = this.heldOffset ?? 0;
    const text = this.codePage.decode(concatBytes(this.pieces.splice(0)));
    this.heldOffset = undefined;
    if (text === '') return;
    const plain: SyslogMessage = { software: {}, ...this.memory.syslog, record: { type: 'log', message: text } };
    const { host, software, record } = parseSyslog(text) ?? plain;
    this.memory.syslog = { host, software };
    splitHexdump(record);
    const sender = JSON.stringify([host, software]);
    if (sender !== this.lastSender) {
      this.interpreter.finishCrashes();
      this.interpreter.add({ type: 'sender', id: host }, offset);
      if (Object.keys(software).length > 0) this.interpreter.add({ type: 'device', ...software }, offset);
    }
    this.lastSender = sender;
    for (const each of this.codePage.withNotice([record])) this.interpreter.add(each, offset);
  }

  protected release(): Decoded[] {
    this.flush();
    this.interpreter.finishCrashes();
    return this.interpreter.drain();
  }
}
