import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { describeFrame, liveBacktrace } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';
import { buildSdkFirmware, IN_INTERRUPT, ON_PROCESS_STACK, Trouble } from '../support/sdk-boards.js';

const BUILDS = [
  ['M0+', '-Os'],
  ['M3', '-O0'],
  ['M4F', '-O2'],
  ['M33', '-Os'],
];

describeWith(
  ['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm', 'gdb-multiarch'],
  "the SDK's fault handlers",
  () => {
    const folder = scratchFolder();

    describe.each(BUILDS)('on a Cortex-%s at %s', (core, level) => {
      let firmware: ReturnType<typeof buildSdkFirmware>;
      beforeAll(() => {
        firmware = buildSdkFirmware(join(folder, `${core}.elf`), core, level);
      });

      function crashAndReboot(argument) {
        const symbols = loadSymbols(readFileSync(firmware.elf));
        const records = decode(firmware.upload(argument));
        const only = (wanted) => records.filter(({ type }) => type === wanted);
        const [crash, ...others] = only('crash').map(symbols.analyze);
        expect([others, crash.symbols]).toEqual([[], { state: 'matched' }]);
        return { crash, reboot: only('reboot')[0], lines: only('log').map((log) => symbols.expand(log).message) };
      }

      const gdb = (argument, { registers }) => liveBacktrace(firmware.elf, firmware.qemu(argument), `*${registers.pc}`);
      const named = (frames) => frames.filter((frame) => frame.function).map(describeFrame);

      it.each([
        ['badRead', /Bus fault: read of 0xcf000010|Hard fault: read of/],
        ['nullCall', /null pointer/],
        ['undefined', /undefined instruction/],
        ['assert', /^Assertion failed: level < 10$/],
      ])("%s gives GDB's backtrace and the lines before it", (trouble, reason) => {
        const { crash, reboot, lines } = crashAndReboot(Trouble[trouble]);
        expect(crash.reason).toMatch(reason);
        const live = gdb(Trouble[trouble], crash);
        // At address 0 GDB shows whichever discarded functions it finds there.
        const firstReal = trouble === 'nullCall' ? live.findIndex((frame) => frame.startsWith('misbehave')) : 0;
        expect(named(crash.frames)).toEqual(live.slice(firstReal));
        expect(crash.frames.at(-1).function).toBe('Reset_Handler');
        expect(reboot).toMatchObject({
          reason: trouble === 'assert' ? 'AssertFailed' : 'Fault',
          extra: 3,
          bootCount: 2,
        });
        expect(lines).toEqual([
          'tank north at 42%, 8589934592 ml, 1.25 bar, 0x20001234',
          'QSPI Flash Erase Failure: error code: 0x5',
        ]);
      });

      it.each([0, ON_PROCESS_STACK])('follows a fault in an interrupt back into the thread, with flags %i', (flags) => {
        const { crash } = crashAndReboot(IN_INTERRUPT | flags);
        expect(crash.inInterrupt).toBe(true);
        expect(crash.frames.slice(0, 5).map((frame) => frame.function)).toEqual([
          'peek',
          'misbehave',
          'PendSV_Handler',
          'work',
          'main',
        ]);
      });

      // An Armv6-M has no guard, and locks up when it cannot save its registers on the main stack.
      if (core === 'M0+') return;
      it('reports a stack overflow that trampled all of RAM', () => {
        const { crash, reboot } = crashAndReboot(Trouble.overflow);
        expect(crash.reason).toMatch(/stack overflow/i);
        expect(new Set(crash.frames.slice(0, 8).map((frame) => frame.function))).toEqual(new Set(['recurse']));
        expect(reboot).toMatchObject({ reason: 'Fault', bootCount: 1 });
      });
    });
  },
);
