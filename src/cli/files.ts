import { closeSync, createReadStream, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Symbols } from '../analysis/symbols.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../model/errors.js';

const CHUNK_BYTES = 64 * 1024;
const PROBLEMS: Record<string, string> = {
  ENOENT: 'There is no such file. Check the path.',
  EISDIR: 'This is a folder. Name a file in it.',
  EACCES: 'The file may not be read. Check its permissions.',
};

/** The error with the file's name in front. */
export function aboutFile(path: string, error: unknown): unknown {
  if (error instanceof FieldtraceError) return new FieldtraceError(error.code, `${path}: ${error.message}`);
  const code = systemCodeOf(error);
  return code === undefined ? error : new FieldtraceError('file', `${path}: ${PROBLEMS[code] ?? messageOf(error)}`);
}

export function openInput(path: string): AsyncIterable<Uint8Array> {
  if (path === '-') return process.stdin;
  return sizeOfInput(path) === undefined ? createReadStream(path) : chunksOfFile(path);
}

/** A stream reads on another thread, and waking that takes longer than the reading. */
async function* chunksOfFile(path: string): AsyncGenerator<Uint8Array> {
  const file = openSync(path, 'r');
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(file, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
      await setImmediate();
    }
  } finally {
    closeSync(file);
  }
}

/** Undefined for standard input, a pipe or a device, whose end cannot be known. */
export function sizeOfInput(path: string): number | undefined {
  const stats = path === '-' ? undefined : statSync(path);
  return stats?.isFile() ? stats.size : undefined;
}

export function withFile<T>(path: string, read: (bytes: Uint8Array) => T): T {
  try {
    return read(readFileSync(path));
  } catch (error) {
    throw aboutFile(path, error);
  }
}

export interface Elf {
  bytes: Uint8Array;
  symbols: Symbols;
}

export async function readElf(path: string): Promise<Elf> {
  const { loadSymbols } = await import('../analysis/symbols.js');
  const elf = withFile(path, (bytes) => ({ bytes, symbols: loadSymbols(bytes) }));
  if (!elf.symbols.hasDebugInfo)
    console.error(`${path} has no debug information, so lines are unknown. Build with -g.`);
  return elf;
}
