import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { ROOT, run } from '../support/firmware.js';
import { useFleet } from '../support/fleet.js';
import { describeFrame, parseBacktrace, runGdb } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';

const KINDS = ['a leaf', 'a function that has made a call', 'a call through a null pointer'];
const root = scratchFolder();

function crash(kind: number, level: string) {
  const path = join(root, `${kind}${level}.elf`);
  run('clang', [
    ...[
      '--target=riscv32-none-elf',
      '-march=rv32imac',
      '-mno-relax',
      '-g',
      level,
      `-DKIND=${kind}`,
      `-ffile-prefix-map=${ROOT}=.`,
    ],
    ...[
      '-nostdlib',
      '-ffreestanding',
      '-fuse-ld=lld',
      '-Wl,-Ttext=0x80000000,--build-id=none',
      '-o',
      path,
      'test/firmware/riscv_panic.c',
    ],
  ]);
  const qemu = [
    '-M',
    'virt',
    '-bios',
    'none',
    '-display',
    'none',
    '-monitor',
    'none',
    '-device',
    `loader,file=${path},cpu-num=0`,
  ];
  const text = run('qemu-system-riscv32', [...qemu, '-serial', 'stdio'], {
    timeout: 30_000,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return { path, qemu, text, elf: readFileSync(path) };
}

const analyze = (elf, text: string) =>
  loadSymbols(elf).analyze(decode(Buffer.from(text)).find(({ type }) => type === 'crash'));

describeWith(['clang', 'lld', 'qemu-system-misc', 'gdb-multiarch'], 'a RISC-V stack', () => {
  it.each(['-O0', '-Os', '-O2'].flatMap((level) => [0, 1].map((kind) => [KINDS[kind], level, kind])))(
    'unwinds as GDB does from %s at %s',
    (_, level, kind) => {
      const { path, qemu, text, elf } = crash(kind, level);
      const { frames, registers, backtraceNote } = analyze(elf, text);
      const target = `target remote | qemu-system-riscv32 ${qemu.join(' ')} -serial null -S -gdb stdio`;
      const live = parseBacktrace(
        runGdb(path, [target, `hbreak *${registers.pc}`, 'continue', 'backtrace', 'kill', 'echo']),
      );
      expect(live.length).toBeGreaterThanOrEqual(7);
      // GDB takes a breakpoint on the first instruction of an inlined function to be just before it.
      expect(frames.map(describeFrame).slice(-live.length)).toEqual(live);
      expect([frames[0].function, backtraceNote]).toEqual(['peek', undefined]);
    },
  );

  it(`unwinds from ${KINDS[2]}`, () => {
    const { text, elf } = crash(2, '-Os');
    const names = analyze(elf, text).frames.map((frame) => frame.function);
    expect(names).toEqual([undefined, 'innermost', 'with_buffer', 'recurse', 'recurse', 'recurse', 'z_thread_entry']);
  });

  it('gives the caller of a leaf without the stack, and no false one of another function', () => {
    const names = (kind: number) => {
      const { text, elf } = crash(kind, '-Os');
      return analyze(elf, text.split('Stack memory')[0]).frames.map((frame) => frame.function);
    };
    expect([names(0), names(1)]).toEqual([
      ['peek', 'innermost', 'with_buffer'],
      ['peek', 'innermost'],
    ]);
  });

  const context = useFleet();

  it('finds its ELF file by the SHA-256 that ESP-IDF prints, and refuses another of its version', async () => {
    const { ingest, symbols } = context.fleet;
    const { text, elf } = crash(0, '-Os');
    const hash = createHash('sha256').update(elf).digest('hex');
    for (const digits of [9, 16]) {
      await ingest.submit({
        bytes: Buffer.from(`${text}ELF file SHA256: ${hash.slice(0, digits)}\n`),
        device: 'a',
        softwareVersion: '1',
      });
    }
    const states = async () =>
      (await context.fleet.crashes.page({}, { limit: 5 })).items.map((item) => [
        item.symbols.state,
        item.frames[0].function,
      ]);
    await symbols.upload(crash(1, '-Os').elf, { softwareVersion: '1' });
    expect(await states()).toEqual([
      ['mismatched', undefined],
      ['mismatched', undefined],
    ]);
    await symbols.upload(elf, {});
    expect(await states()).toEqual([
      ['matched', 'peek'],
      ['matched', 'peek'],
    ]);
  });
});
