import { deepStrictEqual, match } from 'node:assert';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Case, capturesIn, decodeFile, readJson } from './checks.js';

const LEVELS = { err: 'error', wrn: 'warning', inf: 'info', dbg: 'debug' };

export function zephyrDictionaryCases(root: string): Case[] {
  return capturesIn(root).map((name) => ({
    name,
    run() {
      const file = (leaf: string) => join(root, name, leaf);
      const dictionary = readFileSync(file('log_dictionary.json'));
      const records = decodeFile(file(existsSync(file('stream.bin')) ? 'stream.bin' : 'console.hex.log'), {
        dictionary,
      });
      const expected = readJson(file('expected.json')).records;
      deepStrictEqual(
        records.filter(({ type }) => type === 'skipped'),
        [],
      );

      const logs = records.filter(({ level }) => level);
      const wanted = expected.filter(({ kind }) => kind === 'log');
      const lacksNonAscii = JSON.parse(dictionary.toString()).version < 3;
      const lines = wanted.map(({ level, module, message, timestampRaw, data }, i) => {
        const isLost = lacksNonAscii && /[^\x00-\x7f]/.test(message ?? '\u0080');
        if (isLost) match(logs[i].message, /the dictionary has no text/);
        return [LEVELS[level], module, isLost ? logs[i].message : message, timestampRaw, data];
      });
      deepStrictEqual(
        logs.map(({ level, module, message, uptimeMs, data }) => [level, module, message, uptimeMs, data]),
        lines,
      );

      const prints = records.filter(({ type, level, dropped }) => type === 'log' && !level && !dropped);
      const printed = expected.flatMap(({ kind, text }) => (kind === 'printk' ? text : []));
      deepStrictEqual(prints.map(({ message }) => message).join(''), printed.join('').replace(/\r?\n/g, ''));
      deepStrictEqual(
        records.flatMap(({ dropped }) => dropped ?? []),
        expected.flatMap(({ kind, count }) => (kind === 'dropped' ? count : [])),
      );
    },
  }));
}
