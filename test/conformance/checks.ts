import { deepStrictEqual } from 'node:assert';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../../src/index.js';
import { decodeInPieces } from '../support/pieces.js';

export interface Case {
  name: string;
  run(): void | Promise<void>;
}

export function readJson(path: string) {
  return JSON.parse(readFileSync(path, 'utf8'));
}

export function entriesOf(folder: string, ending = '') {
  return existsSync(folder)
    ? readdirSync(folder)
        .filter((name) => name.endsWith(ending))
        .sort()
    : [];
}

/** The sub-folders that hold a capture. */
export function capturesIn(folder: string, marker = 'expected.json') {
  return entriesOf(folder).filter((name) => existsSync(join(folder, name, marker)));
}

/** Decodes a file, and checks that it makes no difference how its bytes are split. */
export function decodeFile(path: string, options = {}) {
  const bytes = readFileSync(path);
  const records = decode(bytes, options);
  for (const size of [1, 7, 64])
    deepStrictEqual(decodeInPieces(bytes, [size], options), records, `in pieces of ${size} bytes`);
  return records;
}
