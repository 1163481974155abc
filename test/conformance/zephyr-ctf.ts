import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { asBabeltraceLine, linesOf } from '../support/babeltrace.js';
import { type Case, capturesIn, decodeFile, readJson } from './checks.js';

export function zephyrCtfCases(root: string): Case[] {
  return capturesIn(root, 'channel0_0').map((name) => ({
    name,
    run() {
      const metadata = readFileSync(join(root, readJson(join(root, name, 'expected.json')).metadata));
      const records = decodeFile(join(root, name, 'channel0_0'), { metadata });
      deepStrictEqual(
        records.map((record) => (record.type === 'trace' ? asBabeltraceLine(record) : record)),
        linesOf(readFileSync(join(root, name, 'babeltrace2.txt'), 'utf8')),
      );
    },
  }));
}
