import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readElf } from '../../src/cli/files.js';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { asPartition, consoleOf, espCore, espDump, printedDump } from '../support/esp-dumps.js';
import { buildEspFirmware, CRASH_KINDS, crashEspFirmware } from '../support/esp-firmware.js';
import { useFleet } from '../support/fleet.js';
import { describeFrame, parseBacktrace, runGdb } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const crashIn = (bytes: Uint8Array) => decode(bytes).find(({ type }) => type === 'crash');
const namesOf = ({ frames }) => frames.map((frame) => frame.function);
const CALLERS = ['report_level', 'app_main', 'vPortTaskWrapper'];
const ABORT = ['panic_abort', 'abort', 'put_checked'];

describeWith(['clang', 'lld', 'qemu-system-misc', 'gdb-multiarch'], 'the core dump of an ESP32-C3', () => {
  let firmware: ReturnType<typeof buildEspFirmware>;
  let dumps: Record<string, ReturnType<typeof crashEspFirmware>>;
  beforeAll(() => {
    firmware = buildEspFirmware(folder);
    dumps = Object.fromEntries(
      Object.entries(CRASH_KINDS).map(([name, kind]) => [name, crashEspFirmware(firmware, kind)]),
    );
  }, 120_000);
  const app = () => readFileSync(firmware.app);
  const partition = (name: string, version?: number) => asPartition(espDump(dumps[name], version));
  const analyze = (bytes: Uint8Array) => loadSymbols(app()).analyze(crashIn(bytes));

  it('gives every other task the frames that GDB finds in it', () => {
    const core = join(folder, 'core');
    writeFileSync(core, Buffer.concat(espCore(dumps.abortUnderRom)));
    const { threads, symbols } = analyze(readFileSync(core));
    expect([symbols.state, ...threads.map(({ name }) => name)]).toEqual(['matched', 'main', 'IDLE', 'uplink']);
    for (const i of [1, 2]) {
      const seen = parseBacktrace(
        runGdb(firmware.app, [`core-file ${core}`, `thread ${i + 1}`, 'echo MARK', 'echo \\n', 'backtrace']).split(
          'MARK',
        )[1],
      );
      expect(threads[i].frames.map(describeFrame)).toEqual(seen.filter((frame) => frame !== '??'));
    }
  });

  it.each([0x102, 0x003])('goes on past the ROM in version %i, and says what is a guess', (version) => {
    const report = analyze(partition('abortUnderRom', version));
    expect(namesOf(report)).toEqual([...ABORT, undefined, 'ets_printf', ...CALLERS]);
    expect(report.frames.slice(3, 7)).toMatchObject([
      { rom: true, trust: 'cfi' },
      { rom: true, trust: 'scan' },
      { trust: 'scan' },
      { trust: 'cfi' },
    ]);
    expect([report.cause, report.backtraceNote]).toEqual(['abort', undefined]);
  });

  it('names a function of the ROM by the call to it, and does not suspect the ELF file', () => {
    const report = analyze(partition('faultInRom', 3));
    expect(namesOf(report)).toEqual(['strlen', ...CALLERS]);
    expect([report.reason, report.symbols.state]).toEqual(['Load access fault: read of 0x70000010', 'matched']);
  });

  it("unwinds through the ROM with the ROM's own ELF file, whichever is given first", async () => {
    const { symbols } = await readElf([firmware.rom, firmware.app]);
    const report = symbols.analyze(crashIn(partition('abortUnderRom')));
    expect(namesOf(report)).toEqual([...ABORT, 'write_char', 'rom_ets_printf', ...CALLERS]);
    expect(report.frames.some(({ trust }) => trust === 'scan')).toBe(false);
  });

  it.each([0x102, 0x003])('follows a handler into the task that it interrupted, in version %i', (version) => {
    const report = analyze(partition('faultInInterrupt', version));
    expect(namesOf(report)).toEqual(['on_timer', '_interrupt_handler', ...CALLERS]);
    expect([report.inInterrupt, report.frames[2].interrupted]).toEqual([true, true]);
    expect(namesOf(report.threads[0])).toEqual(CALLERS);
  });

  it('trusts no frame of a dump that lost a line', () => {
    const { threads } = analyze(consoleOf(printedDump(espDump(dumps.abortUnderRom)).toSpliced(-22, 1)));
    expect(threads.flatMap(({ frames }) => frames).filter(({ trust }) => trust === 'cfi')).toEqual([]);
  });

  describe('on a server', () => {
    const context = useFleet();
    const stored = async () => (await context.fleet.crashes.page({}, { limit: 9 })).items;

    it('completes the text from before the reboot, and is repaired by later ELF files', async () => {
      const { ingest, symbols } = context.fleet;
      const { pc, ra, sp } = crashIn(partition('abortUnderRom')).registers;
      const text = [
        'abort() was called at PC 0x42000123 on core 0',
        `MEPC    : ${pc}  RA      : ${ra}  SP      : ${sp}`,
        'Rebooting...',
      ];
      await ingest.submit({
        device: 'a',
        bytes: consoleOf([...text, 'rst:0xc (RTC_SW_CPU_RST),boot:0xc (SPI_FAST_FLASH_BOOT)']),
      });
      await ingest.submit({ device: 'a', bytes: partition('abortUnderRom') });
      await ingest.submit({ device: 'b', bytes: partition('abortUnderRom') });
      expect((await stored()).map((crash) => crash.symbols.state)).toEqual(['missing', 'missing']);

      await symbols.upload(app(), { softwareVersion: '1.0' });
      const before = await stored();
      expect(before.map((crash) => crash.frames[2].function)).toEqual(['put_checked', 'put_checked']);
      expect((await symbols.upload(readFileSync(firmware.rom), { softwareVersion: '1.0' })).kind).toBe('companion');
      const after = await stored();
      expect(after.map((crash) => crash.frames[3].function)).toEqual(['write_char', 'write_char']);
      expect(new Set([...before, ...after].map(({ issue }) => issue)).size).toBe(1);
    });
  });
});
