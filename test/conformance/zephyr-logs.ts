import { deepStrictEqual, strictEqual } from 'node:assert';
import { join } from 'node:path';
import { type Case, capturesIn, decodeFile, readJson } from './checks.js';

const LEVELS = { err: 'error', wrn: 'warning', inf: 'info', dbg: 'debug' };

export function zephyrLogCases(folder: string): Case[] {
  return capturesIn(folder).map((name) => ({ name, run: () => check(join(folder, name)) }));
}

function check(folder: string) {
  const expected = readJson(join(folder, 'expected.json'));
  const records = decodeFile(join(folder, 'console.log'));
  const isMinimal = expected.firmware.config.includes('CONFIG_LOG_MODE_MINIMAL=y');
  // A shell capture lists only the logger's records.
  const listsPrints = expected.typed === undefined;
  const actual = records.filter((record) => record.type === 'log' && (listsPrints || record.level));

  const wanted = expectedLines(expected.records, isMinimal);
  for (const [i, line] of wanted.entries()) {
    const fields = ['level', 'module', 'message', 'uptimeMs', 'thread', 'function', 'data', 'dropped'];
    const pick = (record) => Object.fromEntries(fields.map((field) => [field, record?.[field]]));
    deepStrictEqual(pick(actual[i]), pick(line));
  }
  strictEqual(actual.length, wanted.length, 'the number of log records');
  deepStrictEqual(
    records.filter((record) => record.type === 'crash' || record.type === 'skipped'),
    [],
  );
}

/** The firmware's own records, as the lines that a console can tell apart. */
function expectedLines(records, isMinimal: boolean) {
  const lines = [];
  let printed = '';
  const endPrints = () => {
    for (const message of printed.split(/\r?\n/)) if (message.trim()) lines.push({ message });
    printed = '';
  };
  for (const record of records) {
    if (record.kind === 'printk') {
      printed += record.text;
      continue;
    }
    endPrints();
    if (record.kind === 'dropped') {
      lines.push({ message: `--- ${record.count} messages dropped ---`, dropped: record.count });
      continue;
    }
    // Minimal mode prints a message's further lines exactly as it does plain prints.
    const [first, ...more] = isMinimal ? record.message.split('\n') : [record.message];
    const uptimeMs = record.uptimeUs === undefined ? undefined : record.uptimeUs / 1000;
    lines.push({ ...record, level: LEVELS[record.level], message: first, uptimeMs });
    printed = more.map((line) => `${line}\n`).join('');
  }
  endPrints();
  return lines;
}
