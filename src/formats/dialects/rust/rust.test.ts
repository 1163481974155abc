import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { RUST_CONSOLES } from '../../../../test/support/script-consoles.js';
import { fingerprintOf } from '../../../fleet/issues/fingerprint.js';
import { decode, decodeRawCrash } from '../../registry.js';

const recordsOf = (text) => decode(Buffer.from(text));
const crashesOf = (text) => ofType(recordsOf(text), 'crash');
const placesOf = ({ frames }) =>
  frames.map((frame) => [frame.address, frame.function, frame.file, frame.line].join(' ').trim());

describe('Rust', () => {
  it.each([
    [
      'probeRs',
      {
        reason: 'Panic: index out of bounds: the len is 4 but the index is 9',
        assertion: { file: 'src/tank.rs', line: 31 },
      },
      [
        '0x00001530 __udf ./asm/lib.rs 48',
        '0x00000410 level /w/tank/src/tank.rs 31',
        '0x00000512 __cortex_m_rt_main /w/tank/src/main.rs 12',
      ],
    ],
    ['probeRsFault', { cause: 'bus-fault' }, ['0x00000420 poke /w/tank/src/main.rs 8']],
    ['probeRun', { reason: 'Panic: valve stuck' }, ['cortex_m::asm::udf asm.rs 43', 'tank::close src/main.rs 20']],
    [
      'espPanic',
      { reason: 'Panic: no sensor', assertion: { file: 'C:\\w\\src\\main.rs', line: 7 } },
      ['0x42001000', '0x42002000 tank::read src/main.rs 7', '0x42002000 main src/main.rs 20', '0x42003000 hal_main'],
    ],
    [
      'espException',
      {
        arch: 'riscv',
        reason: 'Store access fault: write to 0x00000010 (Store/AMO access fault)',
        registers: { ra: '0x42000204' },
      },
      ['0x42000100', '0x42000200'],
    ],
    [
      'espHalException',
      { arch: 'riscv', cause: 'load-fault', faultAddress: '0x00000004' },
      ['0x40800100', '0x42000204'],
    ],
    [
      'xtensaException',
      { arch: 'xtensa', cause: 'store-fault', registers: { sp: '0x3fcdb000' } },
      ['0x42001000', '0x42002003'],
    ],
  ])('reads %s, and again from what is kept', (name, expected, places) => {
    const crashes = crashesOf(RUST_CONSOLES[name]);
    expect(crashes).toMatchObject([expected]);
    expect(placesOf(crashes[0])).toEqual(places);
    expect(decodeRawCrash(crashes[0].capture.raw)).toMatchObject({ ...expected, frames: crashes[0].frames });
  });

  it('reads the layouts of log lines, and leaves those of the host alone', () => {
    const lines = [
      '1.500000 INFO  filling\n└─ tank::pump::run @ src/pump.rs:9  ',
      '00:01:02.250 [WARN ] low (tank src/main.rs:4)',
      'DEBUG - tick',
      'INFO    - Total complete: 1/2',
      'ERROR probe_rs::session: lost the probe',
    ];
    expect(recordsOf(`${lines.join('\n')}\n`)).toEqual([
      {
        type: 'log',
        level: 'info',
        message: 'filling',
        uptimeMs: 1500,
        module: 'tank',
        function: 'pump::run',
        labels: { source: 'src/pump.rs:9' },
      },
      {
        type: 'log',
        level: 'warning',
        message: 'low',
        uptimeMs: 62_250,
        module: 'tank',
        labels: { source: 'src/main.rs:4' },
      },
      { type: 'log', level: 'debug', message: 'tick' },
      { type: 'log', message: lines[3] },
      { type: 'log', message: lines[4] },
    ]);
  });

  it('finds each panic of a loop, and groups them by what went wrong and not by the values', () => {
    const panic = (message) => `ERROR panicked at src/main.rs:3:1:\n${message}\n`;
    const keys = crashesOf(['len is 3', 'len is 44', 'no clock'].map(panic).join('')).map(
      (crash) => fingerprintOf(crash).key,
    );
    expect([keys.length, keys[0] === keys[1], keys[0] === keys[2]]).toEqual([3, true, false]);
  });

  it('takes the backtrace of a program that was only stopped for no crash', () => {
    expect(crashesOf('Core 0\n    Frame 0: wfi @ 0x100\n       src/main.rs:3:1\n')).toEqual([]);
  });

  itSurvivesDamage(() => Buffer.from(Object.values(RUST_CONSOLES).join('')));
});
