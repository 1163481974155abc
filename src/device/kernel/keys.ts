import type { Cancel } from '../clock.js';
import { StopSignal } from '../stop-signal.js';
import { Utf8Decoder } from '../utf8.js';

/** `name` is `text`, `enter`, `tab`, `up`, `ctrl+a`, `alt+b` and so on. */
export interface Key {
  name: string;
  /** The character of `text`, or the `row;column` of a `position` report. */
  text?: string;
}

const BY_FINAL: Readonly<Record<string, string>> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  L: 'insert',
};
const BY_NUMBER: Readonly<Record<string, string>> = {
  1: 'home',
  2: 'insert',
  3: 'delete',
  4: 'end',
  7: 'home',
  8: 'end',
};
const CONTROLS: Readonly<Record<string, string>> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'rubout',
};
/** A control sequence, a single shift, a string such as a terminal's title report, or Alt with a key. */
const COMPLETE = /^\x1b(?:\[([0-?]*)[ -/]*([@-~])|O([ -~])|[\]P].*(?:\x07|\x1b\\)|([^[O\]P]))$/su;
const MAX_SEQUENCE = 256;
const MAX_QUEUED_KEYS = 8192;

/** Turns what a terminal sends into keys. A sequence that it does not know is dropped whole. */
export class KeyDecoder {
  private readonly utf8 = new Utf8Decoder();
  private sequence = '';
  /** The character that began the current run of line ends. As in Zephyr, only that one counts in the run. */
  private lineEnd = '';

  push(input: Uint8Array | string): Key[] {
    return Array.from(typeof input === 'string' ? input : this.utf8.push(input)).flatMap((character) => {
      const isLineEnd = character === '\r' || character === '\n';
      this.lineEnd = isLineEnd ? this.lineEnd || character : '';
      return isLineEnd && character !== this.lineEnd ? [] : (this.read(character) ?? []);
    });
  }

  private read(character: string): Key | undefined {
    const isInString = /^\x1b[\]P]/.test(this.sequence);
    // A lone Escape must not swallow the Enter or the Ctrl+C after it.
    const isPart = character >= ' ' || (isInString && (character === '\x07' || character === '\x1b'));
    if (this.sequence !== '' && isPart) {
      const match = COMPLETE.exec(this.sequence + character);
      this.sequence = match || this.sequence.length > MAX_SEQUENCE ? '' : this.sequence + character;
      return match ? keyOf(match) : undefined;
    }
    this.sequence = character === '\x1b' ? character : '';
    const code = character.charCodeAt(0);
    if (CONTROLS[character]) return { name: CONTROLS[character] };
    if (code >= 1 && code <= 26) return { name: `ctrl+${String.fromCharCode(code + 96)}` };
    return code < 0x20 || (code >= 0x80 && code < 0xa0) ? undefined : { name: 'text', text: character };
  }
}

function keyOf([, parameters = '', final, shifted, alt]: RegExpExecArray): Key | undefined {
  if (alt) return { name: `alt+${alt}` };
  if (final === 'R') return { name: 'position', text: parameters };
  const [number = '', modifier] = parameters.split(';');
  const name = final === '~' ? BY_NUMBER[number] : BY_FINAL[final ?? shifted ?? ''];
  if (modifier && (name === 'left' || name === 'right')) return { name: name === 'left' ? 'alt+b' : 'alt+f' };
  return name === undefined ? undefined : { name };
}

/** Keys that wait to be read. */
export class KeyQueue {
  /** Keys that came while it was full. */
  dropped = 0;
  private readonly keys: Key[] = [];
  private readonly readers = new Set<{ wants(key: Key): boolean; deliver(key: Key): void }>();

  push(key: Key): void {
    const reader = [...this.readers].find(({ wants }) => wants(key));
    if (reader && this.readers.delete(reader)) reader.deliver(key);
    else if (this.keys.length < MAX_QUEUED_KEYS) this.keys.push(key);
    else this.dropped++;
  }

  /** Does not wait. */
  tryRead(): Key | undefined {
    return this.keys.shift();
  }

  /** Waits for a key, or for one of a kind, which leaves the others where they are. */
  read(signal = new StopSignal(), wants = (_key: Key): boolean => true): Promise<Key> {
    const at = this.keys.findIndex(wants);
    if (at >= 0) return Promise.resolve(this.keys.splice(at, 1)[0] as Key);
    return signal.wait((deliver): Cancel => {
      const reader = { wants, deliver };
      this.readers.add(reader);
      return () => this.readers.delete(reader);
    });
  }

  clear(): void {
    this.keys.length = 0;
  }
}
