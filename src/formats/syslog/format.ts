import { LogInterpreter } from '../console/log-interpreter.js';
import { decodeText } from '../console/screen-line.js';
import { type Decoded, type Format, judgeFirst } from '../decoder.js';
import { type FrameResult, FrameScanner } from '../framing/frame-scanner.js';
import { HoldingDecoder } from '../framing/holding-decoder.js';
import { parseSyslog, type SyslogMessage } from './message.js';

const NAME = 'syslog';
const MAX_MESSAGE_BYTES = 64 * 1024;
/** Zephyr's smallest default buffer. A message that filled it may go on in the next. */
const FULL_BUFFER_BYTES = 480;

/** Messages that each follow their length and a space, or end in a line feed (RFC 6587). */
export const syslogFormat: Format = {
  name: NAME,
  isContinuous: true,
  detect: judgeFirst(32, (head) => /^(?:[1-9]\d{0,4} )?<\d{1,3}>(?:1 |\w{3} [ \d]\d )/.test(decodeText(head))),
  createDecoder: () => new SyslogDecoder(),
};

class SyslogDecoder extends HoldingDecoder {
  readonly format = NAME;
  protected readonly scanner = new FrameScanner({
    format: NAME,
    read: this.read.bind(this),
    junk: 'not a syslog message',
  });
  private readonly interpreter = new LogInterpreter();
  private held?: SyslogMessage & { offset: number };
  private lastSender = '';

  get pendingBytes(): number {
    const since = this.interpreter.crashOffset ?? this.held?.offset;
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
    const text = decodeText(bytes).replace(/[\r\n\0]+$/, '');
    const message = parseSyslog(text);
    if (!message && this.held && this.held.record.message.length < MAX_MESSAGE_BYTES) {
      this.held.record.message += text;
    } else if (text !== '') {
      this.flush();
      this.held = { ...(message ?? { software: {}, record: { type: 'log', message: text } }), offset };
    }
    if (bytes.length < FULL_BUFFER_BYTES) this.flush();
    return this.interpreter.drain();
  }

  private flush(): void {
    if (!this.held) return;
    const { host, software, record, offset } = this.held;
    this.held = undefined;
    const sender = JSON.stringify([host, software]);
    if (sender !== this.lastSender) {
      this.interpreter.finishCrashes();
      this.interpreter.add({ type: 'sender', id: host }, offset);
      if (Object.keys(software).length > 0) this.interpreter.add({ type: 'device', ...software }, offset);
    }
    this.lastSender = sender;
    this.interpreter.add(record, offset);
  }

  protected release(): Decoded[] {
    this.flush();
    this.interpreter.finishCrashes();
    return this.interpreter.drain();
  }
}
