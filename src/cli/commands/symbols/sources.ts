import { readFileSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { MAX_SOURCE_FILE_BYTES } from '../../../model/crash-questions.js';
import { FieldtraceError, systemCodeOf } from '../../../model/errors.js';
import { formatPlace } from '../../../model/wording/display.js';

export interface FoundSource {
  /** As the debug information names it. */
  file: string;
  /** From the folder, with forward slashes. */
  path: string;
  /** With no symbolic link in it. */
  realPath: string;
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (systemCodeOf(error) === undefined) throw error;
    return undefined;
  }
}

/** Undefined unless the path leads to a plain file below the root, once every link and `..` has been followed. */
function confined(root: string, file: string, candidate: string): FoundSource | undefined {
  const realPath = realPathOf(candidate);
  if (realPath === undefined) return undefined;
  const path = relative(root, realPath);
  if (isAbsolute(path) || path.split(sep)[0] === '..' || !statSync(realPath).isFile()) return undefined;
  return { file, path: path.replaceAll(sep, '/'), realPath };
}

/**
 * The files below a folder that an ELF file names. If it was built elsewhere, the folder stands for the one folder of the
 * build that explains most of them. To match each name alone would take the project's `main.c` for a library's.
 */
export function findSources(folder: string, named: Iterable<string>): FoundSource[] {
  const root = realPathOf(folder);
  if (root === undefined || !statSync(root).isDirectory())
    throw new FieldtraceError(
      'file',
      `${folder}: There is no such folder. Give --sources the root of the source tree.`,
    );
  const builtHere: FoundSource[] = [];
  const byPrefix = new Map<string, FoundSource[]>();
  for (const file of named) {
    // On Windows, to look at a path that begins with two slashes is to sign in to the machine that it names.
    const here = isAbsolute(file) && !/^[\\/]{2}/.test(file) ? confined(root, file, file) : undefined;
    if (here) builtHere.push(here);
    const parts = formatPlace({ file: file.replaceAll('\\', '/') }).split('/');
    for (let at = parts.lastIndexOf('..') + 1; !here && at < parts.length; at++) {
      const moved = parts[at] === '' ? undefined : confined(root, file, join(root, ...parts.slice(at)));
      const prefix = parts.slice(0, at).join('/') + (at > 0 ? '/' : '');
      if (moved) byPrefix.set(prefix, [...(byPrefix.get(prefix) ?? []), moved]);
    }
  }
  const relativeToRoot = byPrefix.get('') ?? [];
  const [[, likeliest = []] = []] = [...byPrefix].sort(
    ([a, ofA], [b, ofB]) => ofB.length - ofA.length || a.length - b.length,
  );
  const all = [...(builtHere.length > 0 ? builtHere : likeliest), ...relativeToRoot];
  return [...new Map(all.map((source) => [source.file, source])).values()];
}

/** The text of each file by its name in the ELF file, and the paths of those that are too large or are no text. */
export function readSources(sources: readonly FoundSource[]): { texts: Record<string, string>; leftOut: string[] } {
  const [texts, leftOut]: [[string, string][], string[]] = [[], []];
  for (const { file, path, realPath } of sources) {
    const bytes = statSync(realPath).size > MAX_SOURCE_FILE_BYTES ? undefined : readFileSync(realPath);
    if (!bytes || bytes.includes(0)) leftOut.push(path);
    else texts.push([file, new TextDecoder().decode(bytes)]);
  }
  return { texts: Object.fromEntries(texts), leftOut };
}
