import type { SourceLocation } from '../../../model/crash.js';
import { formatPlace } from '../../../model/wording/display.js';
import { jsonText, printable } from '../../terminal/printable.js';
import type { Draft } from './draft.js';

/** Writes the answer for one address. */
export type Layout = (address: string, frames: readonly SourceLocation[]) => void;

/** A few thousand names and paths make up nearly all of the output, so each is escaped and encoded once. */
class Phrases<Key> {
  private readonly ids = new Map<Key, number>();

  constructor(
    private readonly draft: Draft,
    private readonly spell: (key: Key) => string,
  ) {}

  write(key: Key): void {
    this.draft.phrase(this.ids.get(key) ?? this.define(key));
  }

  private define(key: Key): number {
    const id = this.draft.define(this.spell(key));
    this.ids.set(key, id);
    return id;
  }
}

/** Nearly every frame is. The others are spelt whole. */
function isComplete(frame: SourceLocation): frame is Required<SourceLocation> {
  const { function: name, file, line = -1 } = frame;
  return Boolean(name) && file !== undefined && line >>> 0 === line;
}

export function textLayout(draft: Draft): Layout {
  const names = new Phrases(draft, printable);
  const paths = new Phrases(draft, (file: string) => ` at ${printable(formatPlace({ file }))}:`);
  const breaks = new Phrases(draft, (width: number) => `\n${' '.repeat(width)} inlined into `);
  return (address, frames) => {
    draft.ascii(address);
    draft.ascii(' ');
    for (let i = 0; i < frames.length; i++) {
      const frame = frames[i] as SourceLocation;
      if (i > 0) breaks.write(address.length);
      if (isComplete(frame)) {
        names.write(frame.function);
        paths.write(frame.file);
        draft.decimal(frame.line);
      } else {
        const text = [frame.function ?? '??', formatPlace(frame)].filter(Boolean).join(' at ');
        names.write(text === '' && frames.length === 1 ? '??' : text);
      }
    }
    draft.ascii(frames.length === 0 ? '??\n' : '\n');
  };
}

/** A line for each answer, the same as `jsonText` gives. */
export function jsonLayout(draft: Draft): Layout {
  const names = new Phrases(draft, (name: string) => `{"function":${jsonText(name)}`);
  const paths = new Phrases(draft, (file: string) => `,"file":${jsonText(file)},"line":`);
  const partial = new Phrases(draft, (json: string) => json);
  const [opening, middle] = [draft.define('{"address":"'), draft.define('","frames":[')];
  return (address, frames) => {
    draft.phrase(opening);
    draft.ascii(address);
    draft.phrase(middle);
    for (let i = 0; i < frames.length; i++) {
      const frame = frames[i] as SourceLocation;
      if (i > 0) draft.ascii(',');
      if (isComplete(frame)) {
        names.write(frame.function);
        paths.write(frame.file);
        draft.decimal(frame.line);
        draft.ascii('}');
      } else partial.write(jsonText(frame));
    }
    draft.ascii(']}\n');
  };
}
