import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { unwindStacks } from '../../src/analysis/stacks.js';
import { decode, loadSymbols } from '../../src/index.js';
import { FirmwareImage } from '../../src/symbols/firmware-image.js';
import { describeWith } from '../support/describe-with.js';
import {
  asPartition,
  consoleOf,
  coreFile,
  espDump,
  statusNote,
  WINDOW_8,
  windowedTask,
  words,
} from '../support/esp-dumps.js';
import { ROOT, run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const crashIn = (bytes: Uint8Array) => decode(bytes).find(({ type }) => type === 'crash');
const namesOf = ({ frames }) => frames.map((frame) => frame.function);

function build(name: string, source: string, flags: string[]) {
  const path = join(folder, name);
  run('xtensa-lx106-elf-gcc', [
    '-nostdlib',
    '-ffreestanding',
    `-ffile-prefix-map=${ROOT}=.`,
    source,
    '-o',
    path,
    ...flags,
  ]);
  return path;
}

/** The machine has no UART, so the report is read from memory once it is whole. */
async function reportOf(path: string) {
  const address = new FirmwareImage(readFileSync(path)).symbols.named('report').start;
  const options = ['-M', 'sim', '-cpu', 'lx106', '-display', 'none', '-serial', 'none', '-monitor', 'stdio'];
  const qemu = spawn('qemu-system-xtensa', [...options, '-device', `loader,file=${path},cpu-num=0`]);
  const file = `${path}.report`;
  const read = () => {
    const text = existsSync(file) ? readFileSync(file, 'latin1').replaceAll('\0', '') : '';
    if (!text.includes('<<<')) qemu.stdin.write(`pmemsave ${address} 4096 "${file}"\n`);
    expect(text).toContain('<<<stack<<<');
    return text;
  };
  try {
    return await vi.waitFor(read, { timeout: 20_000 });
  } finally {
    qemu.kill();
    await once(qemu, 'exit');
  }
}

describeWith(['gcc-xtensa-lx106', 'qemu-system-misc'], 'an Xtensa stack', () => {
  describe('without windows', () => {
    const CHAIN = ['read_sensor', 'average', 'loop', 'cont_wrapper'];
    async function crash(flags: string[]) {
      const layout = ['-mtext-section-literals', '-Wl,-Ttext=0x40100000,-Tdata=0x3ffe8000,-e,cont_wrapper'];
      const path = build(`call0${flags.join('')}`, 'test/firmware/esp8266_stack.c', [...layout, ...flags]);
      const text = await reportOf(path);
      return {
        text,
        analyze: (report = text) => loadSymbols(readFileSync(path)).analyze(crashIn(Buffer.from(report))),
      };
    }

    it('is unwound by its tables, past return addresses that are left over', async () => {
      const { analyze, text } = await crash(['-g', '-Os', '-DLEAF=0']);
      expect(analyze().frames).toMatchObject(
        CHAIN.map((name, i) => ({ function: name, trust: i ? 'cfi' : 'context' })),
      );
      const withoutPc = analyze(text.replace(/^Exception.*\n.*/, 'Soft WDT reset'));
      expect([namesOf(withoutPc), withoutPc.frames[0].trust]).toEqual([CHAIN.slice(1), 'scan']);
    });

    it('is searched for the caller of a leaf, whose a0 is not printed', async () => {
      const report = (await crash(['-g', '-Os', '-DLEAF=1'])).analyze();
      expect(namesOf(report)).toEqual(['read_sensor', 'loop', 'cont_wrapper']);
      expect(report.frames[1].trust).toBe('scan');
    });

    it('is searched by its calls where there are no tables', async () => {
      const report = (await crash(['-Os', '-DLEAF=0'])).analyze();
      expect(namesOf(report)).toEqual(CHAIN);
      expect(report.frames.slice(1).every(({ trust }) => trust === 'scan')).toBe(true);
    });
  });

  describe('with windows', () => {
    const FUNCTIONS = ['leaf', 'middle', 'outer', 'vPortTaskWrapper', 'handler', '_xt_lowint1', '_WindowOverflow8'];
    const entryOf = (name: string) => 0x400d0000 + FUNCTIONS.indexOf(name) * 0x100;
    const [leaf, middle, outer, wrapper, handler, dispatcher] = FUNCTIONS.map((name) => entryOf(name) + 6);
    const ROM = 0x40007c78;
    let elf: Buffer;
    beforeAll(() => {
      // This assembler has no ENTRY or CALLX8, so they are given as bytes.
      const body = (name: string) =>
        `.balign 256\n.global ${name}\n.type ${name},@function\n${name}: .byte 0x36,0x41,0, 0xe0,8,0\n.space 26\n.size ${name},32\n`;
      writeFileSync(join(folder, 'windowed.s'), `.text\n${FUNCTIONS.map(body).join('')}`);
      const flags = ['-Wl,-Ttext=0x400d0000,-e,leaf,--defsym=ets_printf=0x40007d54,--defsym=strlen=0x400014c0'];
      elf = readFileSync(build('windowed', join(folder, 'windowed.s'), flags));
    });
    const dumpOf = (task, rest = {}) => crashIn(asPartition(espDump({ chip: 'esp32', tasks: [task], ...rest })));
    const taskAt = (pc: number, callers: number[], rest = {}) =>
      windowedTask({ name: 'main', pc, callers, exccause: 28, ...rest });
    const analyze = (crash) => loadSymbols(elf).analyze(crash);

    it('needs no tables, not even in the ROM, and has the registers of each caller', () => {
      const crash = dumpOf(taskAt(0x400014fd, [middle, ROM, outer, wrapper]));
      const report = analyze(crash);
      expect(namesOf(report)).toEqual(['strlen', 'middle', undefined, 'outer', 'vPortTaskWrapper']);
      expect([report.frames[2].rom, report.backtraceNote, report.symbols.state]).toEqual([true, undefined, 'matched']);
      expect(unwindStacks(new FirmwareImage(elf), crash).backtrace.frames[1].registers.slice(1, 3)).toEqual([
        0x3ffb10e0, 100,
      ]);
    });

    it('is called corrupt where a return address is not in the code', () => {
      const report = analyze(dumpOf(taskAt(leaf, [middle, 0x41414141])));
      expect([namesOf(report), report.backtraceNote]).toEqual([['leaf', 'middle'], expect.stringContaining('corrupt')]);
    });

    it.each([
      ['ENTRY has not run', entryOf('leaf'), 'leaf'],
      ['the call went to a null pointer', 0, undefined],
    ])("is still the caller's where %s", (_, pc, name) => {
      const report = analyze(dumpOf(taskAt(pc, [outer], { registers: { 8: middle + WINDOW_8 } })));
      expect(namesOf(report)).toEqual([name, 'middle', 'outer']);
    });

    it('gives a printed backtrace the caller of a null pointer, which the firmware leaves out', () => {
      const text = [
        "Guru Meditation Error: Core  0 panic'ed (InstrFetchProhibited). Exception was unhandled.",
        'PC      : 0x00000000  PS      : 0x00060030  A0      : 0x800d0206  A1      : 0x3ffb10c0',
        'A8      : 0x800d0106  A9      : 0x3ffb10a0',
        'Backtrace: 0xfffffffd:0x3ffb10c0 0x400d0203:0x3ffb10e0',
      ];
      expect(namesOf(analyze(crashIn(consoleOf(text))))).toEqual([undefined, 'middle', 'outer']);
    });

    it('leads from a handler into the task that it interrupted', () => {
      const own = windowedTask(
        { name: 'main', pc: entryOf('leaf'), callers: [outer], registers: { 8: middle + WINDOW_8 } },
        1,
      );
      const isr = taskAt(handler, [dispatcher, entryOf('leaf'), outer]);
      // The dispatcher's copy of the task's sp, and the control block's way to the task's frame.
      words(own.stack.address + 192).copy(isr.stack.bytes, 192 + 32 - 12);
      words(own.stack.address).copy(isr.block.bytes);
      const report = analyze(dumpOf(isr, { interrupted: own.stack }));
      expect(namesOf(report)).toEqual(['handler', '_xt_lowint1', 'leaf', 'middle', 'outer']);
      expect([report.frames[2].interrupted, report.inInterrupt]).toEqual([true, true]);
    });

    it('is read from the register file as far as it was not spilled', () => {
      const { stack } = taskAt(leaf, [middle, outer, wrapper]);
      stack.bytes.fill(0, 176, 192);
      const file = Buffer.alloc(256);
      // The current window begins at group 1, so its caller's wraps around to group 15.
      words(middle + WINDOW_8, stack.address + 192).copy(file, 16);
      words(outer + WINDOW_8, stack.address + 224).copy(file, 240);
      const registers = Buffer.concat([words(leaf, 0x60030, 0, 0, 0, 0, 0x8002, 1), Buffer.alloc(224), file]);
      const core = coreFile(94, [
        { parts: statusNote(1, registers) },
        { address: stack.address, parts: [stack.bytes] },
      ]);
      expect(namesOf(analyze(crashIn(Buffer.concat(core))))).toEqual(['leaf', 'middle', 'outer', 'vPortTaskWrapper']);
    });
  });
});
