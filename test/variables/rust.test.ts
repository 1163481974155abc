import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { type CrashInspection, decode, loadSymbols } from '../../src/index.js';
import { valueText } from '../../src/model/wording/variable-text.js';
import { describeWith } from '../support/describe-with.js';
import { run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { CPUS, coredumpOf } from './halted-firmware.js';

const elf = join(scratchFolder(), 'states.elf');

describeWith(['clang', 'lld'], "Rust's types", () => {
  let inspection: CrashInspection;
  beforeAll(() => {
    run('clang', [
      '--target=thumbv7m-none-eabi',
      '-w',
      '-nostdlib',
      '-fuse-ld=lld',
      '-Wl,-e,0',
      'test/firmware/variables/states.ll',
      '-o',
      elf,
    ]);
    const symbols = loadSymbols(readFileSync(elf));
    const [crash] = decode(coredumpOf({ cpu: CPUS['Cortex-M3'] }, { registers: [], ram: '00' }, 0, 1));
    inspection = symbols.inspect({ ...crash, buildId: symbols.buildId });
  });

  it.each([
    ['tank::STATE', 'Filling {litres = 512}'],
    ['STATE.litres', '512'],
    ['STATE.Filling.litres', '512'],
    ['SPARE', 'None'],
    ['LIMIT', 'Some {__0 = 40}'],
    ['LIMIT.0 + 2', '42'],
    ['LABEL', '"tank"'],
    ['LEVELS', '{7, 8, 9}'],
    ['LEVELS[2]', '9'],
    ['LEVELS[1..]', '{8, 9}'],
    ['LEVELS.length', '3'],
  ])('%s is %s', (expression, text) => {
    expect(valueText(inspection.evaluate(expression))).toBe(text);
  });

  it('has no members of a variant that it does not hold', () => {
    expect(() => inspection.evaluate('SPARE.0')).toThrow('None has no member __0.');
  });
});
