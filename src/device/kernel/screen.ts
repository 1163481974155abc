import { eastAsianWidth } from 'get-east-asian-width';

/** Where a console's text goes. This is all that a platform has to supply. */
export interface ConsolePort {
  write(text: string): void;
  /** True while what was written has not gone out. Logs then wait in their queue. */
  isBusy?(): boolean;
  close?(): void;
}

export type Style = 'normal' | 'info' | 'warning' | 'error' | 'option';

export interface Position {
  row: number;
  column: number;
}

const COLOURS: Record<Style, string> = { normal: '', info: '32', warning: '33', error: '31', option: '36' };
const SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|[78])/g;
const TAB_STOP = 8;

export function widthOf(character: string): number {
  if (character < '\u0300') return character < ' ' ? 0 : 1;
  return /^[\p{M}\p{Cf}]/u.test(character) ? 0 : eastAsianWidth(character.codePointAt(0) ?? 0);
}

/** Where text that begins at a position ends. A full row leaves the cursor past its last column, as terminals do. */
export function advance(from: Position, text: Iterable<string>, columns: number): Position {
  let { row, column } = from;
  for (const character of text) {
    const width = widthOf(character);
    if (character === '\n' || (width > 0 && column + width > columns)) [row, column] = [row + 1, 0];
    if (character === '\r') column = 0;
    if (character === '\t') column = Math.min(columns - 1, column - (column % TAB_STOP) + TAB_STOP);
    column += width;
  }
  return { row, column };
}

/** A VT100 console that knows where its cursor is. */
export class Screen {
  columns = 80;
  rows = 24;
  hasColours = true;
  /** Without it, no control sequence is sent. */
  hasVt100 = true;
  /** Rows count from the last `clear`, and go on counting when the terminal scrolls. */
  cursor: Position = { row: 0, column: 0 };

  constructor(private readonly port: ConsolePort) {}

  /** A line feed becomes CR LF. */
  write(text: string, style: Style = 'normal'): void {
    if (text === '') return;
    const plain = text.replace(SEQUENCE, '');
    const colour = this.hasColours && this.hasVt100 ? COLOURS[style] : '';
    const output = (this.hasVt100 ? text : plain).replace(/\r?\n/g, '\r\n');
    this.port.write(colour ? `\x1b[1;${colour}m${output}\x1b[m` : output);
    this.cursor = advance(this.cursor, plain, this.columns);
  }

  /** Goes to the start of a line, unless it is at one. */
  endLine(): void {
    if (this.cursor.column > 0) this.write('\n');
  }

  clear(): void {
    this.write('\x1b[H\x1b[2J');
    if (this.hasVt100) this.cursor = { row: 0, column: 0 };
  }

  /** From the cursor to the end of the screen. */
  eraseBelow(): void {
    this.write('\x1b[J');
  }

  moveTo({ row, column }: Position): void {
    if (!this.hasVt100) return;
    const step = (distance: number, forward: string, back: string): string =>
      distance === 0 ? '' : `\x1b[${Math.abs(distance)}${distance > 0 ? forward : back}`;
    const { cursor } = this;
    const across =
      cursor.column < this.columns ? step(column - cursor.column, 'C', 'D') : `\r${step(column, 'C', 'D')}`;
    this.write(step(row - cursor.row, 'B', 'A') + across);
    this.cursor = { row, column };
  }
}
