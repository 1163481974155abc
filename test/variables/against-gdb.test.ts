import { expect, it } from 'vitest';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { build, compareFrames, crashOf, flatten, isSame, PACKAGES, survey } from './halted-firmware.js';

const folder = scratchFolder();

const EXPRESSIONS = {
  'meter.c': [
    ...['inlet', 'outlet', 'header', 'uptime', 'drift', 'scale', 'unit', 'samples', 'cursor', 'boots', 'errors'],
    ...['default_config', '*inlet.config', 'inlet.next->next->history[1][2]', 'inlet.flags.trim * 2', 'inlet.high'],
    ...['&samples[8]', '&inlet.history[1]', 'samples + 3', '&samples[9] - samples', 'samples[140]@3', '*samples'],
    ...['(uint8_t)uptime', '(int16_t)header.crc', '*(struct span *)&uptime', '((unsigned char *)&inlet.word)[3]'],
    ...['uptime >> 60', '-drift', 'header.bias / 7', 'header.length % 7u', '-1 < 1u', '~boots', "'a' + 1"],
    ...['sizeof(struct sensor)', 'sizeof inlet.name', 'boots > 1 ? MODE_SLOW : MODE_OFF', '(enum mode)5', 'scale * 2'],
    ...[
      '(int)(default_config.gain * 100)',
      '0xffffffff + 1',
      '1 + 2 * 3 - 8 / 2 << 1 | 1',
      '&((struct sensor *)0)->next',
    ],
  ],
  'valves.cpp': ['plant::pressures', 'plant::Device::count', '*this', 'state', 'this->deadline + 1', 'recent.items[1]'],
};

/** Each compiler, CPU and level meets the others, and each version of DWARF meets both compilers and both CPUs. */
const BUILDS = [
  ...['GCC', 'Clang'].flatMap((compiler, c) =>
    ['Cortex-M3', 'RV32'].flatMap((cpu, i) =>
      ['-O0', '-Os', '-O2'].map((level, j) => [
        'meter.c',
        compiler,
        cpu,
        `${level} -gdwarf-${2 + ((c + i * 3 + j) % 4)}`,
      ]),
    ),
  ),
  ['meter.c', 'GCC', 'Cortex-M0', '-Os -fdebug-types-section -gdwarf-4'],
  ['meter.c', 'GCC', 'RV64', '-O2 -fdebug-types-section'],
  ['valves.cpp', 'GCC', 'Cortex-M3', '-O2'],
  ['valves.cpp', 'Clang', 'RV32', '-O0'],
];

describeWith(PACKAGES, 'variables, set beside those of GDB in the running firmware', () => {
  it.each(BUILDS)('agree in %s by %s for %s with %s', (source, compiler, cpu, flags) => {
    const firmware = build(folder, cpu, compiler, flags.split(' '), source);
    const expressions = EXPRESSIONS[source];
    const stops = survey(firmware, { expressions, stops: 4, stride: 67 });
    const fault = stops.at(-1);

    const inspection = firmware.symbols.inspect(crashOf(firmware, fault));
    const evaluated = {};
    const readable = new Set(Object.keys(fault.expressions).map((path) => Number.parseInt(path, 10)));
    for (const i of readable) flatten(inspection.evaluate(expressions[i]), String(i), evaluated);
    const ofExpressions = Object.entries(fault.expressions).map(([path, theirs]) => {
      return { place: expressions[Number.parseInt(path, 10)], path, ours: evaluated[path], theirs };
    });
    expect(readable.size).toBeGreaterThan(expressions.length * 0.8);
    expect(ofExpressions.filter(({ ours, theirs }) => ours === undefined || !isSame(ours, theirs))).toEqual([]);

    const everywhere = stops.flatMap((stop) => compareFrames(firmware, stop));
    expect(everywhere.filter(({ ours, theirs }) => ours !== undefined && !isSame(ours, theirs))).toEqual([]);
    // What GDB takes from a scratch register in a caller is whatever the callee left there.
    const atFault = compareFrames(firmware, fault).filter(({ isLeftover }) => !isLeftover);
    expect(atFault.length).toBeGreaterThan(12);
    expect(atFault.filter(({ ours }) => ours === undefined)).toEqual([]);
  });
});
