import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { eventually, fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { ROOT, run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { CORE_SOURCES, FEATURE_SOURCES, STRICT } from '../support/sdk.js';

/** The boot arguments of test/firmware/sdk_features.c. */
const Trouble = { badRead: 0, assert: 1, snapshot: 2, watchdog: 3, hang: 4, nonSecure: 5 };
const RAM_SIZE = 0x3000;

const cortex = (core, machine, flash, ram, ...flags) => ({
  compiler: ['arm-none-eabi-gcc', `-mcpu=cortex-${core}`, '-mthumb', '-nostartfiles', ...flags],
  port: 'cortex_m',
  qemu: ['qemu-system-arm', '-M', machine, '-serial', 'null', '-chardev', 'stdio,id=out'],
  more: ['-semihosting-config', 'enable=on,chardev=out'],
  flash,
  ram,
});
const BOARDS = {
  'Cortex-M0+': cortex('m0plus', 'microbit', 0, 0x20000000),
  // QEMU has no cache, but it can tell which lines were cleaned.
  'Cortex-M7': cortex('m7', 'mps2-an500', 0, 0x20001000, '-DFT_IS_CACHE_ON=1'),
  'Cortex-M33': cortex('m33', 'mps2-an505', 0x10000000, 0x38001000),
  'RISC-V': {
    compiler:
      'clang --target=riscv32 -march=rv32imac -mno-relax -msmall-data-limit=0 -nostdlib -fuse-ld=lld -isystem /usr/include/newlib'.split(
        ' ',
      ),
    port: 'riscv',
    qemu: ['qemu-system-riscv32', '-M', 'virt', '-bios', 'none', '-serial', 'stdio'],
    more: [],
    flash: 0x80000000,
    ram: 0x80100000,
  },
};

function build(elf: string, { compiler: [compiler, ...cpu], port, qemu: [qemu, ...machine], more, flash, ram }) {
  run(compiler, [
    ...[...cpu, '-Os', '-g', ...STRICT, '-ffunction-sections', '-fdata-sections', `-ffile-prefix-map=${ROOT}=.`],
    `-Wl,--defsym=board_flash=${flash},--defsym=board_ram=${ram},--defsym=board_ram_size=${RAM_SIZE}`,
    '-Wl,-Tfirmware/examples/mps2/board.ld,-Tfirmware/ports/fieldtrace.ld,--gc-sections,--build-id=sha1',
    ...[...CORE_SOURCES, ...FEATURE_SOURCES.filter((source) => !/flash|health|threads/.test(source))],
    ...[`firmware/ports/${port}.c`, 'firmware/ports/console.c', 'test/firmware/sdk_features.c', '-o', elf],
  ]);
  return (argument: number, ...flags: string[]) => {
    const loader = ['-device', `loader,addr=${ram + RAM_SIZE},data=${argument},data-len=4`];
    const args = [...machine, ...more, '-display', 'none', '-monitor', 'none', '-kernel', elf, ...loader, ...flags];
    const { stdout, stderr, status } = spawnSync(qemu, args, { stdio: ['ignore', 'pipe', 'pipe'], timeout: 30_000 });
    expect(status, stderr.toString()).toBe(0);
    return { console: stdout, trace: stderr.toString() };
  };
}

const PACKAGES = [
  'gcc-arm-none-eabi',
  'libnewlib-arm-none-eabi',
  'qemu-system-arm',
  'clang',
  'lld',
  'qemu-system-misc',
];

describeWith(PACKAGES, "the SDK's ports and features under QEMU", () => {
  const folder = scratchFolder();

  describe.each(Object.keys(BOARDS))('on a %s', (name) => {
    const elf = join(folder, `${name}.elf`);
    let boot: ReturnType<typeof build>;
    let symbols: ReturnType<typeof loadSymbols>;
    beforeAll(() => {
      boot = build(elf, BOARDS[name]);
      symbols = loadSymbols(readFileSync(elf));
    });

    function outcome(trouble) {
      const records = decode(boot(trouble).console);
      const only = (wanted) => records.filter(({ type }) => type === wanted);
      const [saved] = only('crash');
      const crash = saved && symbols.analyze(saved);
      expect(only('skipped')).toEqual([]);
      return {
        saved,
        crash,
        calls: crash?.frames.slice(0, 4).map((frame) => frame.function),
        tank:
          saved &&
          symbols
            .inspect(saved)
            .evaluate('tank')
            .members.map(({ value }) => value),
        reboot: only('reboot').at(-1).reason,
        lines: only('log').map((log) => symbols.expand(log).message),
      };
    }

    it('makes the hardware safe, and saves a fault with its marked variables', () => {
      const { crash, calls, ...rest } = outcome(Trouble.badRead);
      expect([crash.reason, ...calls.slice(0, 2)]).toEqual([expect.stringMatching(/read of/), 'misbehave', 'main']);
      expect(rest).toMatchObject({ tank: ['420', '0'], reboot: 'Fault', lines: ['joined home'] });
      if (name !== 'RISC-V')
        expect(crash.interrupts).toContainEqual(expect.objectContaining({ number: 5, enabled: true }));
      if (name === 'Cortex-M7')
        expect(crash.mpu).toMatchObject({ enabled: true, regions: [{ number: 1, address: '0x20100000', size: 256 }] });
    });

    it('saves an assertion', () => {
      const { crash, calls } = outcome(Trouble.assert);
      expect([crash.reason, ...calls.slice(1, 3)]).toEqual(['Assertion failed: level < 10', 'misbehave', 'main']);
    });

    it('takes a snapshot and carries on', () => {
      expect(outcome(Trouble.snapshot)).toMatchObject({
        crash: { cause: 'trace-event', event: { name: 'snapshot', message: 'asked' } },
        calls: ['ft_capture', 'ft_snapshot', 'misbehave', 'main'],
        tank: ['420', '1'],
        lines: ['joined home', 'carried on with 22'],
      });
    });

    it('names the watchdog that starved', () => {
      expect(outcome(Trouble.watchdog)).toMatchObject({
        saved: { reason: 'Watchdog timeout: uplink was not fed for 50 ms' },
        crash: { cause: 'watchdog' },
        reboot: 'WatchdogTimeout',
      });
    });

    it('sends the lines from before a reset that came without warning', () => {
      expect(outcome(Trouble.hang)).toMatchObject({ crash: undefined, lines: ['joined home'] });
    });

    it.runIf(name === 'Cortex-M7')('cleans the whole crash from the data cache before the reset', () => {
      const { trace } = boot(Trouble.badRead, '-trace', 'nvic_sysreg_write');
      const beforeReset = trace.slice(0, trace.indexOf('addr 0xd0c'));
      const cleaned = new Set(
        [...beforeReset.matchAll(/addr 0xf68 data (\w+)/g)].map(([, address]) => Number(address)),
      );
      const start = Number(`0x${/(\w+) \w crash_buffer/.exec(run('arm-none-eabi-nm', [elf]))[1]}`);
      const lines = Array.from({ length: 2048 }, (_, i) => (start + i) & ~31);
      expect(lines.filter((line) => !cleaned.has(line))).toEqual([]);
    });

    it.runIf(name === 'Cortex-M33')(
      'finds the registers of non-secure code that faults into the secure handler',
      () => {
        const { crash } = outcome(Trouble.nonSecure);
        expect(crash).toMatchObject({
          cause: 'secure-attribution',
          registers: { pc: '0x28200002', r2: '0x0000002a', sp: '0x28200800' },
        });
        expect(crash.frames.filter(({ trust }) => trust === 'cfi')).toEqual([]);
      },
    );

    it.runIf(name === 'RISC-V')('shows each of these on a server, which counts no snapshot as a crash', async () => {
      const server = await startServer(['--data', join(folder, 'data')]);
      await fieldtrace(['symbols', 'upload', elf, '--server', server.url], { env: SECRETS });
      expect((await server.ingest(boot(Trouble.watchdog).console)).status).toBe(200);
      await server.ingest(boot(Trouble.snapshot).console);
      await eventually(async () => {
        const { items } = await server.get('issues');
        expect(items.map(({ cause }) => cause).sort()).toEqual(['trace-event', 'watchdog']);
      });
      expect((await server.get('devices')).items).toContainEqual(
        expect.objectContaining({ id: 'board-2', crashCount: 1 }),
      );
      await server.stop();
    });
  });
});
