import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { coreFile, statusNote, words } from '../support/esp-dumps.js';
import { qemuArguments } from '../support/firmware.js';
import { describeFrame, parseBacktrace, runGdb } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';

const ELF = 'demo/pump-1.4.2.elf';
const folder = scratchFolder();

describeWith(['qemu-system-arm', 'gdb-multiarch'], "the core file of GDB's gcore", () => {
  it('gives the frames that GDB saw', () => {
    const core = join(folder, 'core');
    const target = `target remote | qemu-system-arm ${qemuArguments(ELF).join(' ')} -serial null -S -gdb stdio`;
    const commands = [
      'set osabi none',
      target,
      'hbreak main',
      'continue',
      'step',
      'step',
      `gcore ${core}`,
      'backtrace',
    ];
    const live = parseBacktrace(runGdb(ELF, [...commands, 'kill', 'echo']));
    const report = loadSymbols(readFileSync(ELF)).analyze(decode(readFileSync(core)).at(-1));
    expect(live.length).toBeGreaterThan(1);
    expect([report.arch, report.frames.map(describeFrame).slice(-live.length)]).toEqual(['cortex-m', live]);
  });
});

describe('an ELF core file', () => {
  const arm = (pc: number, status: number) => words(...Array(13).fill(0), 0x20001000, 0x301, pc, status);
  const fileOf = (machine: number, ...threads: Buffer[]) =>
    Buffer.concat(
      coreFile(machine, [
        { parts: threads.flatMap((registers, i) => statusNote(i + 1, registers)) },
        { address: 0x20001000, parts: [words(1, 2, 3, 4)] },
      ]),
    );

  it('tells the profiles of ARM apart by their status register, and lists its threads', () => {
    expect(decode(fileOf(40, arm(0x200, 0x600001d3)))).toMatchObject([
      { arch: 'arm', registers: { cpsr: '0x600001d3' } },
    ]);
    expect(decode(fileOf(40, arm(0x200, 0x01000013), arm(0x400, 0x01000000)))).toMatchObject([
      { arch: 'cortex-m', capture: { threads: [{ current: true }, { address: 2, registers: { pc: 0x400 } }] } },
    ]);
  });

  it('says when it is cut short, has no registers or is of another machine', () => {
    expect(decode(fileOf(40, arm(0x200, 0)).subarray(0, -4))[0].damage).toEqual([expect.stringContaining('cut short')]);
    expect(decode(fileOf(243))[0].reason).toContain('without registers');
    expect(decode(fileOf(8, arm(0, 0)))[0].reason).toContain('machine 8');
  });
});
