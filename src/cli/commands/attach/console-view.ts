import { isStrayControl } from '../../../formats/console/noise.js';
import { playControls } from '../../../formats/console/screen-line.js';
import type { Decoder, DecoderOptions } from '../../../formats/decoder.js';
import { DIALECTS } from '../../../formats/dialects/list.js';
import { LiveText } from '../../../formats/encoding/live-text.js';
import { ChunkCutter, type Stretch } from '../../../formats/framing/chunk-cutter.js';
import { createDecoder } from '../../../formats/registry.js';
import type { FieldRecord } from '../../../model/records.js';
import { colours } from '../../terminal/colours.js';
import { paintFor } from '../../terminal/record-printer.js';
import { safeOutput } from './safe-output.js';

/** An unfinished line waits this long for its end, so that a log line can be coloured whole. */
const HOLD_MS = 15;
const MAX_REMEMBERED = 4096;
const ENCODED = /#F[TLM]:[A-Za-z0-9+/]*#/g;
const UNFINISHED = /(?:\x1b(?:\[[0-?]{0,32})?|#F[TLM]:[A-Za-z0-9+/]{0,2000})$/;
const COLOUR = /\x1b\[[\d;]*m/g;
const SETS_COLOUR = /\x1b\[(?:\d+;)*3\d/;

/** Shows a text console as a terminal would, with its logs coloured and its encoded lines in words. */
export class ConsoleView {
  private readonly cutter: ChunkCutter;
  private readonly characters: LiveText;
  private readonly encoded: Decoder;
  /** Of the current line: what is on the screen, and what is not yet. */
  private shown = '';
  private held = '';
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly write: (text: string) => void,
    private readonly describe: (records: FieldRecord[]) => string,
    options: DecoderOptions = {},
  ) {
    this.cutter = new ChunkCutter(options);
    this.characters = new LiveText(options.encoding);
    this.encoded = createDecoder({ ...options, format: 'console' });
  }

  push(bytes: Uint8Array): void {
    const hasEndedLine = this.show(this.cutter.push(bytes));
    if (hasEndedLine) clearTimeout(this.timer);
    if (hasEndedLine || !this.timer) this.timer = setTimeout(() => this.flush(), HOLD_MS);
  }

  /** Prints whole lines above the prompt. */
  insert(text: string): void {
    if (text === '') return;
    const again = this.shown.replaceAll('\x1b[6n', '');
    this.write(`\r\x1b[K${colours.reset('')}${text.replaceAll('\n', '\r\n')}${again}`);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    // A letter of some code pages is the first byte of a chunk, whose next bytes are no text.
    const { tail } = this.cutter;
    this.show(this.cutter.release(() => tail.length < 3 || tail.some(isStrayControl)));
    this.held += this.characters.flush();
    const cut = this.held.search(UNFINISHED);
    const text = safeOutput(cut < 0 ? this.held : this.held.slice(0, cut));
    this.held = cut < 0 ? '' : this.held.slice(cut);
    this.shown = (this.shown + text).slice(-MAX_REMEMBERED);
    this.write(text);
  }

  /** True if a line has ended. */
  private show(stretches: readonly Stretch[]): boolean {
    let hasEndedLine = false;
    for (const { bytes, chunk } of stretches) {
      if (chunk) this.showEncoded(bytes);
      const lines = (this.held + (chunk ? '' : this.characters.push(bytes))).split('\n');
      this.held = lines.pop() ?? '';
      for (const line of lines) this.showLine(line);
      hasEndedLine ||= lines.length > 0;
    }
    return hasEndedLine;
  }

  private showEncoded(bytes: Uint8Array): void {
    this.insert(this.describe(this.encoded.push(bytes).concat(this.encoded.idle())));
  }

  private showLine(raw: string): void {
    const pieces = (this.shown + raw).match(ENCODED) ?? [];
    const isBegunOnScreen = pieces.length > (raw.match(ENCODED) ?? []).length;
    const rest = isBegunOnScreen ? '\r\x1b[K' : safeOutput(raw.replace(ENCODED, '')).replace(/\r+$/, '');
    const text = playControls(this.shown + rest);
    const level = DIALECTS.map((dialect) => dialect.parseLog?.(text)?.record.level).find(Boolean);
    const painted = level && !SETS_COLOUR.test(rest) ? paintFor(level)(rest.replace(COLOUR, '')) : rest;
    this.write(pieces.length > 0 && text.trim() === '' ? `${rest}\r` : `${painted}\r\n`);
    this.shown = '';
    if (pieces.length > 0) this.showEncoded(Buffer.from(`${pieces.join('\n')}\n`));
  }
}
