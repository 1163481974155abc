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

/** What `--elf` gives: a list if it was repeated. */
export type ElfPaths = string | readonly string[];

export interface ElfBytes {
  path: string;
  bytes: Uint8Array;
}

export interface Elf extends ElfBytes {
  symbols: Symbols;
  /** The files of other programs on the chip, which `symbols` knows too. */
  companions: ElfBytes[];
  svd?: Uint8Array;
}

/** Of several files the firmware is the first that is not known to be a ROM or a bootloader. */
export async function readElf(paths: ElfPaths, svdPath?: string): Promise<Elf> {
  const { symbolsOf } = await import('../analysis/symbols.js');
  const { isCompanion } = await import('../analysis/companions.js');
  const { FirmwareImage } = await import('../symbols/firmware-image.js');
  const files = [paths]
    .flat()
    .map((path) => withFile(path, (bytes) => ({ path, bytes, image: new FirmwareImage(bytes) })));
  const own =
    (files.length > 1 ? files.find(({ image }) => !isCompanion(image)) : undefined) ?? (files[0] as (typeof files)[0]);
  const { path, bytes, image } = own;
  const companions = files.filter((file) => file !== own);
  const foreign = companions.find((file) => file.image.elf.machine !== image.elf.machine);
  if (foreign) {
    const machines = `${foreign.path} is for ${foreign.image.elf.machineName}, but ${path} is for ${image.elf.machineName}`;
    throw new FieldtraceError('usage', `${machines}. Several --elf files must be of one chip.`);
  }
  image.companions = companions.map((file) => file.image);
  let svd: Uint8Array | undefined;
  if (svdPath !== undefined) {
    const { Chip } = await import('../symbols/svd/chip.js');
    [svd, image.chip] = withFile(svdPath, (content) => [content, new Chip(content)] as const);
  }
  if (image.debug.isEmpty) console.error(`${path} has no debug information, so lines are unknown. Build with -g.`);
  return { path, bytes, symbols: symbolsOf(image), companions, svd };
}
