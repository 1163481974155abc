import { deepStrictEqual, equal, ok } from 'node:assert';
import { join } from 'node:path';
import { decodeRawCrash } from '../../src/formats/registry.js';
import { type Case, decodeFile, entriesOf, readJson } from './checks.js';

const loosely = (text: string) => text.toLowerCase().replaceAll(' ', '');

/** What the labels leave unsaid, and the notes beside them or the log itself say. */
const MORE_LABELS = {
  'ncs-multi-image-boot.log': { boots: 1 },
  'tfm-spu-fault.log': { boots: 1, crashes: [{ reason: 'Platform Exception: SPU Fault' }] },
};

/** Consoles from bug reports. A field that the labels leave out is not checked; one that is not known here fails. */
export function fieldCases(folder: string): Case[] {
  return entriesOf(folder, '.log').map((name) => ({
    name,
    run() {
      const labels = { ...readJson(join(folder, name.replace(/\.log$/, '.expected.json'))), ...MORE_LABELS[name] };
      const { crashes, logs, firstLog, boots, ...unknown } = labels;
      deepStrictEqual(Object.keys(unknown), [], 'labels that nothing compares');
      const records = decodeFile(join(folder, name));
      const found = records.filter(({ type }) => type === 'crash');
      equal(found.length, crashes.length, `${found.length} crashes instead of ${crashes.length}`);
      for (const [i, crash] of crashes.entries()) checkCrash(found[i], crash);

      const lines = records.filter(({ type, level, message }) => type === 'log' && level && message.trim() !== '');
      if (logs !== undefined) equal(lines.length, logs, `${lines.length} log lines instead of ${logs}`);
      for (const [field, value] of Object.entries(firstLog ?? {})) {
        const actual = lines[0]?.[field];
        equal(typeof actual === 'string' ? actual.trim() : actual, value, `the first line's ${field}`);
      }
      if (boots !== undefined) equal(records.filter(({ type }) => type === 'reboot').length, boots, 'the boots');
    },
  }));
}

function checkCrash(crash, { reason, arch, thread, addresses, ...registers }) {
  if (reason) ok(loosely(crash.reason).includes(loosely(reason)), `"${crash.reason}" does not say "${reason}"`);
  if (arch) equal(crash.arch, arch);
  if (thread) equal(crash.thread, thread);
  for (const [name, value] of Object.entries(registers)) {
    ok(name in crash.registers, `the crash has no register ${name}`);
    equal(BigInt(crash.registers[name]), BigInt(value), name);
  }
  // The server keeps only the raw form, and analyses that again when an ELF file comes.
  const again = decodeRawCrash(crash.capture.raw);
  for (const field of ['reason', 'arch', 'thread', 'registers', 'frames'])
    deepStrictEqual(again?.[field], crash[field], `the ${field} of the raw crash`);
  if (!addresses) return;
  // The frames may also hold the faulting address, where the printed trace begins with its caller.
  const found = crash.frames.map(({ address }) => BigInt(address));
  const from = Math.max(0, found.indexOf(BigInt(addresses[0])));
  deepStrictEqual(found.slice(from, from + addresses.length), addresses.map(BigInt));
}
