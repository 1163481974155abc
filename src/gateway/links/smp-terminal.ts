import { PassThrough, Writable } from 'node:stream';
import { playControls } from '../../formats/console/screen-line.js';
import type { SmpPiece } from '../../formats/smp/console-framing.js';
import { readSmp, SmpCommand, SmpError, SmpOperation, type SmpPacket, writeSmp } from '../../formats/smp/packet.js';
import type { Link } from './link.js';
import type { SmpTransport } from './smp-transports.js';

const PROMPT = 'smp:~$ ';
const ERASE_LINE = '\r\x1b[K';
const MAX_TYPED = 4096;
/** One key: an escape sequence, a line's end or a character. */
const KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]|O.)?|\r\n?|./gsu;
/** What a shell on the same port leaves in front of a frame. */
const BARE_PROMPT = /^(?:\S*\$)?$/;
const Status = { interrupted: -4, failed: -5 };
const REASONS: Readonly<Record<number, string>> = {
  [SmpError.invalid]: 'The board refused the line, which may be too long',
  [SmpError.timeout]: 'The command did not end in time',
  [SmpError.notSupported]: 'The board has no shell over SMP. Build it with CONFIG_MCUMGR_GRP_SHELL=y',
  [SmpError.busy]: 'The board is busy',
  [SmpError.denied]: 'The board denied access',
};

/**
 * SMP runs whole lines and has no terminal, so the prompt, the echo and `retval` are made here. All that reads
 * a console then works as on any other link.
 */
export class SmpTerminal implements Link {
  readonly output = new PassThrough();
  readonly input: Writable;
  private line = '';
  private typedAhead: string[] = [];
  /** At random, so that a late answer to an earlier run is unlikely to fit. */
  private sequence = Math.floor(Math.random() * 256);
  private isRunning = false;
  private status = 0;

  constructor(private readonly transport: SmpTransport) {
    const decoder = new TextDecoder();
    this.input = new Writable({
      write: (bytes: Buffer, _, done) => {
        for (const key of decoder.decode(bytes, { stream: true }).match(KEY) ?? []) this.onKey(key);
        done();
      },
    });
    this.show(PROMPT);
    // Whoever reads the output gets the error, also if that is only later.
    this.output.on('error', () => undefined);
    this.read().then(
      () => this.output.end(),
      (error: Error) => this.output.destroy(error),
    );
  }

  close(): void {
    this.transport.close();
  }

  private async read(): Promise<void> {
    for await (const piece of this.transport.pieces) this.onPiece(piece);
  }

  private show(text: string): void {
    if (this.output.writable) this.output.write(text);
  }

  private onKey(key: string): void {
    if (key === '\x03') {
      // The board goes on with the command, and its answer is then ignored.
      this.typedAhead = [];
      this.finish('\n', this.isRunning ? Status.interrupted : this.status);
    } else if (this.isRunning) {
      if (this.typedAhead.length < MAX_TYPED) this.typedAhead.push(key);
    } else if (/^[\r\n]/.test(key)) this.enter();
    else if (key === '\b' || key === '\x7f' || key === '\x15') {
      this.line = key === '\x15' ? '' : this.line.replace(/.$/su, '');
      this.show(ERASE_LINE + PROMPT + this.line);
    } else if (key >= ' ' && this.line.length < MAX_TYPED) {
      this.line += key;
      this.show(key);
    }
  }

  private enter(): void {
    const line = this.line.trim();
    this.show('\r\n');
    if (line === '') this.finish('', this.status);
    else if (line === 'retval') this.finish(`${this.status}\n`, 0);
    else {
      this.isRunning = true;
      this.sequence = (this.sequence + 1) % 256;
      // The board joins the words with spaces and parses them again, so the whole line is one. Every board takes version 0.
      const head = { version: 0, operation: SmpOperation.write, ...SmpCommand.execute, sequence: this.sequence };
      void this.transport.send(writeSmp({ ...head, body: { argv: [line] } }));
    }
  }

  private onPiece(piece: SmpPiece): void {
    if (piece.kind === 'text') this.showConsoleLine(piece.bytes);
    else if (!this.isRunning) return;
    else if (piece.kind === 'damaged') this.finish('The answer was damaged on its way.\n', Status.failed);
    else {
      const packet = readSmp(piece.bytes);
      const isOurs = packet?.group === SmpCommand.execute.group && packet.sequence === this.sequence;
      if (isOurs && packet.operation === SmpOperation.write + 1) this.finish(...outcomeOf(packet));
    }
  }

  private showConsoleLine(bytes: Uint8Array): void {
    const shown = playControls(Buffer.from(bytes).toString());
    if (BARE_PROMPT.test(shown.trim())) return;
    this.show(this.isRunning ? `${shown}\r\n` : `${ERASE_LINE}${shown}\r\n${PROMPT}${this.line}`);
  }

  private finish(output: string, status: number): void {
    [this.status, this.line, this.isRunning] = [status, '', false];
    this.show(output.replace(/\r*\n/g, '\r\n') + PROMPT);
    for (const key of this.typedAhead.splice(0)) this.onKey(key);
  }
}

function outcomeOf({ body = {} }: SmpPacket): [output: string, status: number] {
  const { o: output, ret, rc, err } = body;
  // Older boards give the command's status in `rc`.
  const status = ret ?? rc;
  if (typeof output === 'string' && typeof status === 'number') {
    // Zephyr begins with the end of the line that nobody typed.
    const text = output.replace(/^\r*\n/, '');
    return [playControls(text.slice(text.lastIndexOf('\n') + 1)) === '' ? text : `${text}\n`, status];
  }
  const reason = (typeof rc === 'number' && REASONS[rc]) || 'The board did not run the line';
  const code = typeof rc === 'number' ? rc : (err as { rc?: unknown } | null | undefined)?.rc;
  return [
    `${reason} (${typeof code === 'number' ? `SMP error ${code}` : 'its answer cannot be read'}).\n`,
    Status.failed,
  ];
}
