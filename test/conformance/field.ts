import { deepStrictEqual, equal, ok } from 'node:assert';
import { join } from 'node:path';
import { type Case, decodeFile, entriesOf, readJson } from './checks.js';

const loosely = (text: string) => text.toLowerCase().replaceAll(' ', '');

/** Consoles from bug reports. A field that the labels leave out is not checked. */
export function fieldCases(folder: string): Case[] {
  return entriesOf(folder, '.log').map((name) => ({
    name,
    run() {
      const expected = readJson(join(folder, name.replace(/\.log$/, '.expected.json')));
      const records = decodeFile(join(folder, name));
      const crashes = records.filter(({ type }) => type === 'crash');
      equal(crashes.length, expected.crashes.length, 'the number of crashes');
      for (const [i, crash] of expected.crashes.entries()) checkCrash(crashes[i], crash);

      const logs = records.filter(({ type, level, message }) => type === 'log' && level && message.trim() !== '');
      if (expected.logs !== undefined) equal(logs.length, expected.logs, 'the number of log lines');
      for (const [field, value] of Object.entries(expected.firstLog ?? {})) {
        equal(logs[0][field]?.trim(), value, `the first line's ${field}`);
      }
    },
  }));
}

function checkCrash(crash, { reason, arch, thread, addresses, ...registers }) {
  if (reason) ok(loosely(crash.reason).includes(loosely(reason)), `"${crash.reason}" does not say "${reason}"`);
  if (arch) equal(crash.arch, arch);
  if (thread) equal(crash.thread, thread);
  for (const name of ['pc', 'lr', 'ra'].filter((each) => registers[each])) {
    equal(BigInt(crash.registers[name] ?? -1), BigInt(registers[name]), name);
  }
  if (!addresses) return;
  // The frames may also hold the faulting address, where the printed trace begins with its caller.
  const found = crash.frames.map(({ address }) => BigInt(address));
  const from = Math.max(0, found.indexOf(BigInt(addresses[0])));
  deepStrictEqual(found.slice(from, from + addresses.length), addresses.map(BigInt));
}
