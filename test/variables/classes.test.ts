import { beforeAll, expect, it } from 'vitest';
import type { CrashInspection } from '../../src/model/variables.js';
import { valueText } from '../../src/model/wording/variable-text.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { build, crashOf, PACKAGES, survey } from './halted-firmware.js';

const folder = scratchFolder();

describeWith(PACKAGES, 'in C++', () => {
  let inspection: CrashInspection;
  beforeAll(() => {
    const firmware = build(folder, 'Cortex-M3', 'GCC', ['-O2'], 'motors.cpp');
    inspection = firmware.symbols.inspect(crashOf(firmware, survey(firmware).at(-1)));
  });
  const shown = (expression: string) => valueText(inspection.evaluate(expression));

  it.each([
    ['((Limited *)motor)->limit', '-9'],
    ['(Limited)*motor', '{limit = -9}'],
    ['(Limited *)motor == limited', '1'],
    ['((Powered *)motor)->watts', '40'],
    ['((Motor *)limited)->id', '7'],
    ['(Limited *)no_motor', '0x00000000'],
    ['(char *)limited - (char *)motor > 0', '1'],
  ])('a cast finds the base class where it lies: %s', (expression, value) => {
    expect(shown(expression)).toBe(value);
  });

  it('a cast from a virtual base is refused, as the compiler refuses it', () => {
    expect(() => shown('(Motor *)powered')).toThrow(/Powered is a virtual base of Motor/);
  });

  it('an inlined lambda lists each variable once', () => {
    const names = inspection.variables().map(({ name }) => name);
    expect(names.toSorted()).toEqual(['__closure', 'by', 'odometer', 'this', 'turns']);
  });
});
