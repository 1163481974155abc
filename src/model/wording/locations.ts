import type { SourceLocation } from '../crash.js';
import { formatPlace } from './display.js';

/** `function at file:line`, or as much of it as is known. */
export function describeLocation(location: SourceLocation = {}): string {
  return [location.function, formatPlace(location)].filter(Boolean).join(' at ');
}

/** For a table, which has no room for the file's folders. */
export function briefLocation(location: SourceLocation = {}): string {
  return describeLocation({ ...location, file: location.file?.split(/[/\\]/).at(-1) });
}
