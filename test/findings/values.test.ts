import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readMpu } from '../../src/analysis/findings/mpu.js';
import { loadDecoding } from '../../src/cli/decoding.js';
import { describeWith } from '../support/describe-with.js';
import { useFleet } from '../support/fleet.js';
import { ARM_PACKAGES, buildBadValues, evidenceOf, messagesOf, RISCV_PACKAGES } from '../support/kernels.js';
import { scratchFolder } from '../support/scratch.js';
import { SVD } from '../support/svd.js';

/** The boot arguments of bad_values.c. */
const How = {
  member: 0,
  argument: 1,
  global: 2,
  callback: 3,
  wild: 4,
  divisor: 5,
  localDivisor: 6,
  constant: 7,
  peripheral: 8,
  inInterrupt: 9,
};
const folder = scratchFolder();
const built = new Map<string, ReturnType<typeof buildBadValues>>();
const firmwareOf = (cpu, level) =>
  built.get(cpu + level) ??
  built.set(cpu + level, buildBadValues(join(folder, `${cpu}${level}.elf`), cpu, level)).get(cpu + level);

describeWith([...ARM_PACKAGES, ...RISCV_PACKAGES], 'a bad value', () => {
  describe.each([
    ['cortex-m', '-O0'],
    ['cortex-m', '-Os'],
    ['riscv', '-O0'],
    ['riscv', '-O2'],
  ])('on %s at %s', (cpu, level) => {
    const first = (how) => firmwareOf(cpu, level).report(How[how]).findings?.[0];

    it.each([
      ['member', 'sensor->config is NULL'],
      ['argument', 'sensor is NULL'],
      ['global', 'bus.active is NULL'],
      ['callback', 'sensor->on_ready is NULL'],
    ])('is named when a null %s is used', (how, message) => {
      expect(first(how)).toMatchObject({ kind: 'null-pointer', message });
    });

    it.runIf(cpu === 'cortex-m' && level === '-O0')('is named though the crash lacks the frame pointer', () => {
      const { symbols, record } = firmwareOf(cpu, level);
      const { registers, ...crash } = record(How.divisor);
      const stacked = Object.entries(registers).filter(([name]) => !/^r([4-9]|1[01])$/.test(name));
      expect(messagesOf(symbols.analyze({ ...crash, registers: Object.fromEntries(stacked) }))).toEqual([
        'sensor->samples is zero',
      ]);
    });

    it('is not blamed on null when the pointer is only wrong', () => {
      expect(first('wild')).toBeUndefined();
    });

    it.runIf(cpu === 'cortex-m')('is named when it is a divisor of zero', () => {
      expect([first('divisor').message, first('localDivisor').message]).toEqual([
        'sensor->samples is zero',
        'elapsed is zero',
      ]);
    });
  });

  describe("with the CPU's registers", () => {
    let firmware: ReturnType<typeof buildBadValues>;
    beforeAll(() => {
      firmware = firmwareOf('cortex-m', '-Os');
    });

    it('says what the address is, and which region of the MPU refused it', () => {
      const report = firmware.report(How.constant);
      expect(messagesOf(report)).toEqual([
        `${report.faultAddress} is gains[2], a constant in flash`,
        `MPU region 0 refused the write to ${report.faultAddress}: it is read-only`,
      ]);
      expect(report.mpu.regions).toMatchObject([
        { size: 4 * 2 ** 20, refused: true },
        { size: 256, privileged: 'none' },
      ]);
      const nullRead = firmware.report(How.member);
      expect(messagesOf(nullRead)[1]).toBe('MPU region 1 refused the read of 0x00000004: it allows no access');
      expect(evidenceOf(nullRead.findings[0])).toMatch(/reads sensor->config->scale through r\d/);
    });

    it('names the interrupts that were active and pending', () => {
      expect(messagesOf(firmware.report(How.inInterrupt))).toEqual([
        'IRQ 3 (timer_isr) was active, and IRQ 5 (uart_isr) was pending',
      ]);
      expect(firmware.report(How.wild).interrupts).toEqual([
        { number: 3, name: 'IRQ 3', enabled: true, priority: 128, handler: 'timer_isr' },
        { number: 5, name: 'IRQ 5', enabled: true, priority: 192, handler: 'uart_isr' },
      ]);
    });

    it('names peripherals and interrupts by --svd', async () => {
      const svd = join(folder, 'pump.svd');
      writeFileSync(svd, SVD);
      const { symbols } = (await loadDecoding({ elf: firmware.elf, svd })).elf;
      expect(
        [How.peripheral, How.inInterrupt].flatMap((how) => messagesOf(symbols.analyze(firmware.record(how)))),
      ).toEqual(['0x5f000414 is the register TIMER1.COUNT', 'TIMER0 was active, and UART_RX was pending']);
      await expect(loadDecoding({ elf: firmware.elf, svd: firmware.elf })).rejects.toThrow(
        /\.elf: This is not an SVD file/,
      );
    });

    const context = useFleet();

    it('gives a stored crash its peripheral while an SVD file of its software is uploaded', async () => {
      const { ingest, symbols, crashes } = context.fleet;
      await ingest.submit({ bytes: firmware.output(How.peripheral), softwareType: 'pump' });
      const { buildId } = await symbols.upload(Uint8Array.from(firmware.bytes), {
        softwareType: 'pump',
        softwareVersion: '1.0',
      });
      const messages = async () => messagesOf((await crashes.page({}, { limit: 1 })).items[0]);
      await symbols.upload(Uint8Array.from(SVD), { softwareType: 'valve' });
      expect(await messages()).toEqual([]);
      const upload = await symbols.upload(Uint8Array.from(SVD), { softwareType: 'pump' });
      expect(upload).toMatchObject({ kind: 'svd', machine: 'PUMP32', repaired: 1 });
      expect(await messages()).toEqual(['0x5f000414 is the register TIMER1.COUNT']);
      await symbols.remove(upload.id);
      expect(await messages()).toEqual([]);
      await symbols.upload(Uint8Array.from(SVD), { buildId: 'ab'.repeat(20) });
      expect(await messages()).toEqual([]);
      await symbols.upload(Uint8Array.from(SVD), { buildId });
      expect(await messages()).toEqual(['0x5f000414 is the register TIMER1.COUNT']);
      await expect(symbols.upload(Uint8Array.from(SVD.subarray(0, 500)), {})).rejects.toThrow(/not well-formed/);
    });
  });
});

it("reads the regions of an Armv8-M's MPU", () => {
  const regions = [
    [0x10000006, 0x1003ffe1],
    [0, 0],
    [0x38000001, 0x38000fe3],
  ];
  expect(readMpu({ version: 8, control: 5, regions }).regions).toEqual([
    { number: 0, address: '0x10000000', size: 0x40000, privileged: 'read', unprivileged: 'read', executable: true },
    {
      number: 2,
      address: '0x38000000',
      size: 0x1000,
      privileged: 'read-write',
      unprivileged: 'none',
      executable: false,
    },
  ]);
});
