import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../test/support/pieces.js';
import { chunked, counter, crashFields, message, riscvFields } from '../../../test/support/sdk-messages.js';
import { bytesOf, faultLines, logLine, words } from '../../../test/support/zephyr-text.js';
import { createDecoder, decode } from '../registry.js';
import { writeChunks } from './chunk.js';

const BANNER = '*** Booting Zephyr OS build 4.3.0 ***';
const FRAME = [[0x20001000, words(1, 2, 3, 4, 5, 0x501, 0x400, 0x01000000)]];

const crashOf = (fields) => decode(chunked(message(fields))).at(-1);
const printed = (fields, options?) =>
  writeChunks(message(fields, options), 96).map(
    (chunk) => `#FT:${Buffer.from(chunk).toString('base64').replace(/=/g, '')}#`,
  );
const boot = (id) => printed({ 3: [0, 0] }, { boot: id });
const only = (records, wanted) => records.filter(({ type }) => type === wanted);
const state = (excReturn, ...more) =>
  words(...Array(8).fill(9), 0, 0x20001000, excReturn, 0, 0, 0, 0, 7, -1 >>> 0, ...more);

describe('a saved state', () => {
  it("of a RISC-V has its registers, the firmware's cause and the starved thread", () => {
    expect(crashOf(riscvFields())).toMatchObject({
      arch: 'riscv',
      reason: 'Watchdog timeout: uplink was not fed for 800 ms',
      registers: { pc: '0x00000400', ra: '0x00000500', t6: '0x00000009', mcause: '0x00000003' },
      capture: { starvedThread: 0x20002000, mpu: { version: 7, control: 5, regions: [[0x20000000, 0x0f]] } },
    });
  });

  it('with a cause of an unknown kind reads as the assertion that raised it', () => {
    expect(crashOf({ ...riscvFields(), 11: [99] })).toMatchObject({ cause: 'assert', capture: { assertionId: 9 } });
  });

  it.each([0xffffffbd, 0xfffffffc])('whose frame is in the other security state has no frames: %i', (excReturn) => {
    const crash = crashOf({ 7: [state(excReturn), 0, null], 8: FRAME });
    expect([crash.frames, crash.registers.pc]).toEqual([[], undefined]);
    expect(crash.damage).toEqual([expect.stringMatching(/code was running, and the .*secure handler did not save/)]);
  });

  it('finds the frame above the registers that the CPU hid from the non-secure state', () => {
    const stack = Buffer.concat([words(0xfefa125b, 0, 4, 5, 6, 7, 8, 9, 10, 11), FRAME[0][1]]);
    expect(crashOf({ 7: [state(0xffffffdd), 0, null], 8: [[0x20001000, stack]] }).registers).toMatchObject({
      pc: '0x00000400',
      r4: '0x00000004',
      r11: '0x0000000b',
      sp: '0x20001048',
    });
  });

  it('has the address of a secure fault', () => {
    const crash = crashOf({ 7: [state(0xffffffbc, 0x48, 0x38001000, 0), 0, null], 8: FRAME });
    expect(crash).toMatchObject({ reason: 'Secure fault: access to 0x38001000', registers: { pc: '0x00000400' } });
  });
});

describe('a console that uploads', () => {
  const overflow = [
    ...['***** MPU FAULT *****', '  Stacking error (context area might be not valid)'],
    'r4/v1:  0x00000009  r5/v2:  0x00000009  r6/v3:  0x00000009',
    'Faulting instruction address (r15/pc): 0x00000000',
    ...['>>> ZEPHYR FATAL ERROR 2: Stack overflow on CPU 0', 'Current thread: 0x200008e0 (worker)'],
  ].map((text) => logLine(text));

  it.each([
    ['a fault', faultLines(), 30],
    ['an overflow', overflow, 2],
  ])('tells of %s once, however it is split', (_, text, reason) => {
    const saved = printed(crashFields(reason), { sequence: 1 });
    const bytes = bytesOf([BANNER, ...boot(7), ...text, BANNER, ...saved, ...boot(8)]);
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 }), (sizes) => {
        expect(only(decodeInPieces(bytes, sizes), 'crash')).toMatchObject([{ coredump: {} }]);
      }),
      { numRuns: 20 },
    );
  });

  it("keeps the text's crash if no saved one follows, or another does", () => {
    const start = [...boot(7), ...faultLines(), BANNER];
    expect(only(decode(bytesOf(start)), 'crash')).toHaveLength(1);
    expect(decode(bytesOf([...start, ...boot(8)])).slice(-2)).toMatchObject([{ type: 'crash' }, { type: 'reboot' }]);
    expect(only(decode(bytesOf([...start, ...printed(crashFields(2), { sequence: 1 })])), 'crash')).toHaveLength(2);
  });

  it('waits through a silent bootloader only for a crash that has been announced', () => {
    const afterSilence = (lines) => {
      const decoder = createDecoder();
      return only(
        [...decoder.push(bytesOf([...boot(7), ...faultLines(), ...lines, BANNER])), ...decoder.idle()],
        'crash',
      );
    };
    expect(afterSilence([])).toHaveLength(1);
    expect(afterSilence(printed(crashFields(), { sequence: 1 }).slice(0, 1))).toEqual([]);
  });

  it('has a boot where the banner shares its line with a chunk', () => {
    expect(only(decode(bytesOf([`${printed(counter(1))[0]}${BANNER}`])), 'reboot')).toEqual([{ type: 'reboot' }]);
  });

  it('keeps the messages of a power-up that drew the same boot id, and still drops a resend', () => {
    const messages = [...boot(7), ...printed(counter(1), { sequence: 1 })];
    expect(only(decode(bytesOf([BANNER, ...messages, ...messages, BANNER, ...messages])), 'metric')).toHaveLength(2);
  });

  it('takes the id "unknown" for none', () => {
    expect(decode(chunked(message(counter(1), { device: 'unknown' })))[0]).not.toHaveProperty('id');
  });
});
