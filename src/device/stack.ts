import type { SourceLocation } from '../model/crash.js';

/** V8's and QuickJS's `at name (file:line:column)`, and the `name@file:line:column` of the other engines. */
const FRAME = /^\s*at (?:async )?(?:(.*?) \()?(.+?):(\d+)(?::\d+)?\)?$|^([^\s@]*)@(.+?):(\d+)(?::\d+)?$/;
const MAX_FRAMES = 64;

/** The frames of an error's `stack` that have a place, innermost first. */
export function parseStack(stack: string): SourceLocation[] {
  const matches = stack.split('\n').flatMap((line) => {
    const match = line.length < 1000 ? FRAME.exec(line) : null;
    return match ? [match] : [];
  });
  return matches.slice(0, MAX_FRAMES).map((match) => {
    const [name, place = '', line] = match[2] === undefined ? match.slice(4) : match.slice(1);
    const file = place.replace(/^file:\/\//, '');
    const isNamed = name && !name.endsWith('<anonymous>');
    return { function: isNamed ? name : `anonymous@${file.split(/[/\\]/).at(-1)}`, file, line: Number(line) };
  });
}
