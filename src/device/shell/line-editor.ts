import type { Key } from '../kernel/keys.js';
import { advance, type Position, type Screen, widthOf } from '../kernel/screen.js';

const WORD_CHARACTER = /[\p{L}\p{N}\p{M}]/u;
const SYNONYMS: Readonly<Record<string, string>> = {
  'ctrl+a': 'home',
  'ctrl+b': 'left',
  'ctrl+d': 'delete',
  'ctrl+e': 'end',
  'ctrl+f': 'right',
};

/** The line being typed, and its picture on the screen, which may take several rows. */
export class LineEditor {
  isEchoing = true;
  isObscured = false;
  /** Some terminals send 0x7F for Delete, and most for Backspace. */
  ruboutIsDelete = false;
  /** Characters were refused because the line was full. */
  hasOverflowed = false;
  private characters: string[] = [];
  private cursor = 0;
  private isOverwriting = false;
  /** Where the prompt begins and where it ends, while they are on the screen. */
  private shown?: { prompt: Position; line: Position };

  constructor(
    private readonly screen: Screen,
    private readonly limit: number,
  ) {}

  get text(): string {
    return this.characters.join('');
  }

  get textBeforeCursor(): string {
    return this.characters.slice(0, this.cursor).join('');
  }

  get isShown(): boolean {
    return this.shown !== undefined;
  }

  show(prompt: string): void {
    const start = this.screen.cursor;
    this.screen.write(prompt, 'info');
    this.wrapIfFull();
    this.shown = { prompt: start, line: this.screen.cursor };
    this.draw(0, false);
  }

  /** Takes the prompt and the line off the screen, and leaves the cursor at the start of a row. */
  hide(): void {
    if (this.shown && this.screen.hasVt100) {
      this.screen.moveTo(this.shown.prompt);
      this.screen.eraseBelow();
    }
    this.shown = undefined;
    this.screen.endLine();
  }

  /** Leaves them on the screen, and goes to the next row. */
  leave(): void {
    this.screen.moveTo(this.positionOf(this.characters.length));
    this.shown = undefined;
    this.screen.endLine();
  }

  /** Leaves the line, and begins an empty one. */
  take(): string {
    const { text } = this;
    this.leave();
    this.characters = [];
    this.cursor = 0;
    this.hasOverflowed = false;
    return text;
  }

  replace(text: string): void {
    this.hasOverflowed = false;
    this.splice(0, this.characters.length, text);
  }

  insert(text: string): void {
    this.splice(this.cursor, this.cursor, text);
  }

  /** Steps over the space after a completed word, or makes one. */
  endWord(): void {
    if (this.characters[this.cursor] === ' ') this.moveTo(this.cursor + 1);
    else this.insert(' ');
  }

  /** Ignores keys that do not edit. */
  edit({ name, text = '' }: Key): void {
    const { cursor, characters } = this;
    const [left, right, end] = [this.neighbour(-1), this.neighbour(1), characters.length];
    const edits: Record<string, () => void> = {
      text: () => this.splice(cursor, this.isOverwriting && widthOf(text) > 0 ? right : cursor, text),
      backspace: () => this.splice(left, cursor),
      delete: () => this.splice(cursor, right),
      rubout: () => (this.ruboutIsDelete ? this.splice(cursor, right) : this.splice(left, cursor)),
      'ctrl+k': () => this.splice(cursor, end),
      'ctrl+u': () => this.replace(''),
      'ctrl+w': () => this.splice(Array.from(this.textBeforeCursor.replace(/[^ ]* *$/, '')).length, cursor),
      left: () => this.moveTo(left),
      right: () => this.moveTo(right),
      home: () => this.moveTo(0),
      end: () => this.moveTo(end),
      'alt+b': () => this.moveTo(this.wordEdge(-1)),
      'alt+f': () => this.moveTo(this.wordEdge(1)),
      insert: () => {
        this.isOverwriting = !this.isOverwriting;
      },
    };
    edits[SYNONYMS[name] ?? name]?.();
  }

  /** One step, which takes a character's accents with it. */
  private neighbour(direction: 1 | -1): number {
    let at = this.cursor + direction;
    while (widthOf(this.characters[at] ?? ' ') === 0) at += direction;
    return Math.max(0, Math.min(this.characters.length, at));
  }

  /** As in Zephyr, it stops on the first character beyond a word, in either direction. */
  private wordEdge(direction: 1 | -1): number {
    const limit = direction < 0 ? 0 : this.characters.length;
    const isWord = (at: number): boolean => WORD_CHARACTER.test(this.characters[at] ?? '');
    let at = this.cursor;
    while (at !== limit && !isWord(at)) at += direction;
    while (at !== limit && isWord(at)) at += direction;
    return at;
  }

  private moveTo(index: number): void {
    this.cursor = index;
    if (this.shown) this.screen.moveTo(this.positionOf(index));
  }

  private splice(from: number, to: number, text = ''): void {
    const wanted = Array.from(text);
    const added = wanted.slice(0, this.limit - this.characters.length + (to - from));
    if (added.length < wanted.length) this.hasOverflowed = true;
    if (added.length === 0 && from === to) return;
    const isAppending = from === this.characters.length;
    if (this.shown && this.screen.hasVt100) this.screen.moveTo(this.positionOf(from));
    else if (this.shown && this.isEchoing) this.screen.write('\b \b'.repeat(this.characters.length - from));
    this.characters.splice(from, to - from, ...added);
    this.cursor = from + added.length;
    if (this.shown) this.draw(from, !isAppending);
  }

  private draw(from: number, erases: boolean): void {
    if (!this.isEchoing) return;
    if (erases) this.screen.eraseBelow();
    this.screen.write(this.visible(from, this.characters.length).join(''));
    this.wrapIfFull();
    this.moveTo(this.cursor);
  }

  /** A terminal keeps its cursor on a full row until the next character comes. */
  private wrapIfFull(): void {
    if (this.screen.cursor.column >= this.screen.columns) this.screen.write('\n');
  }

  private visible(from: number, to: number): string[] {
    const characters = this.isEchoing ? this.characters.slice(from, to) : [];
    return this.isObscured ? characters.map(() => '*') : characters;
  }

  private positionOf(index: number): Position {
    if (!this.shown) return this.screen.cursor;
    const { row, column } = advance(this.shown.line, this.visible(0, index), this.screen.columns);
    return column >= this.screen.columns ? { row: row + 1, column: 0 } : { row, column };
  }
}
