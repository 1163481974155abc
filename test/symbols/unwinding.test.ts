import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { buildFirmware, CORTEX_M4F, qemuArguments, run, runFirmware } from '../support/firmware.js';
import { describeFrame, liveBacktrace } from '../support/gdb.js';
import { scratchFolder } from '../support/scratch.js';

const SOURCES = ['firmware/examples/pump/console.c', 'test/firmware/crashes.c', 'test/firmware/threads.c'];

/** In the order of the switch in crashes.c, with the reason that each must be given. */
const CRASHES = [
  ['divide_by_zero', 'Usage fault: division by zero'],
  ['bad_read', 'Bus fault: read of 0x3f000010'],
  ['bad_write', 'Bus fault: write to 0x3f000010'],
  ['null_call', 'Usage fault: call through a null pointer'],
  ['variable_array', 'Usage fault: division by zero'],
  ['fault_beside_array', 'Bus fault: read of 0x3f000010'],
  ['in_library', 'Bus fault: read of 0x3f000010'],
  ['through_library', 'Usage fault: division by zero'],
  ['in_assembly', 'Bus fault: read of 0x3f000010'],
  ['failed_assert', 'Assertion failed: value < 100'],
  ['jump_first', 'Usage fault: division by zero'],
  ['recurse', 'Bus fault: read of 0x3f000010'],
  ['undefined_instruction', 'Usage fault: undefined instruction'],
].map(([name, reason], number) => ({ name, reason, number }));

const PROCESS_STACK = 0x100;
const NO_CALLEE_REGISTERS = 0x200;
const SP_IS_FRAME = 0x400;
const IN_INTERRUPT = 0x800;
const FPU = 0x1000;
const MISALIGNED = 0x2000;
const THREADS = 0x4000;

const crashIn = (bytes) => decode(bytes).find((record) => record.type === 'crash');
const analyze = (elf, bytes) => loadSymbols(readFileSync(elf)).analyze(crashIn(bytes));
const crashOf = (elf, argument) => analyze(elf, runFirmware(elf, argument));
const named = (frames) => frames.filter((frame) => frame.function).map(describeFrame);
const functions = (frames) => frames.map((frame) => frame.function);

function gdbAtFault(elf, argument, crash) {
  // The supervisor call of an assert has already been executed when its frame is saved.
  const pc = Number(crash.registers.pc) - (crash.cause === 'assert' ? 2 : 0);
  const frames = liveBacktrace(elf, qemuArguments(elf, argument), `*${pc}`);
  // At address 0 GDB shows whichever discarded function it finds there.
  return pc === 0 ? frames.slice(1) : frames;
}

describeWith(['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm', 'gdb-multiarch'], 'unwinding', () => {
  const folder = scratchFolder();
  const build = (name, flags) => buildFirmware(join(folder, `${name}.elf`), SOURCES, [...CORTEX_M4F, ...flags]);
  const without = (elf, ...sections) => {
    run('arm-none-eabi-objcopy', [...sections.flatMap((name) => ['-R', name]), elf, `${elf}.less`]);
    return `${elf}.less`;
  };

  describe.each(['-O0', '-Os', '-O2'])('at %s', (level) => {
    let elf: string;
    beforeAll(() => {
      elf = build(level, [level]);
    });

    it.each(CRASHES.filter(({ name }) => name !== 'in_assembly'))(
      'equals GDB for $name, however the crash is reported',
      ({ number, reason }) => {
        const crash = crashOf(elf, number);
        const expected = gdbAtFault(elf, number, crash);
        expect(expected.at(-1)).toMatch(/^Reset_Handler/);
        expect(named(crash.frames)).toEqual(expected);
        expect(crash).toMatchObject({ reason, symbols: { state: 'matched' } });
        expect(crash.frames.map((frame) => frame.trust)).not.toContain('scan');
        expect(crash.backtraceNote).toBeUndefined();
        for (const flags of [NO_CALLEE_REGISTERS, SP_IS_FRAME, FPU, SP_IS_FRAME | FPU | NO_CALLEE_REGISTERS]) {
          expect(named(crashOf(elf, number | flags).frames), `flags ${flags}`).toEqual(expected);
        }
      },
    );

    it('gets out of an assembly routine without tables, where GDB stops', () => {
      const { frames } = crashOf(elf, 8);
      const callers = liveBacktrace(elf, qemuArguments(elf, 8), '*in_assembly').slice(1);
      expect(functions(frames.slice(0, 2))).toEqual(['strlen', 'in_assembly']);
      expect(named(frames.slice(2))).toEqual(callers);
    });

    it('equals GDB on the process stack', () => {
      const crash = crashOf(elf, PROCESS_STACK | FPU);
      expect(named(crash.frames)).toEqual(gdbAtFault(elf, PROCESS_STACK | FPU, crash));
      expect(crash.frames.at(-1).function).toBe('z_thread_entry');
    });

    const interrupts = [0, PROCESS_STACK].flatMap((stack) =>
      [0, FPU].flatMap((fpu) => [stack | fpu, stack | fpu | MISALIGNED]),
    );
    it.each(interrupts)('crosses the exception frame with flags %i', (flags) => {
      const argument = IN_INTERRUPT | flags;
      const crash = crashOf(elf, argument);
      const boundary = crash.frames.findIndex((frame) => frame.interrupted);
      // This GDB cannot read psp from QEMU, so it is asked for the two stacks one at a time.
      const raiser = flags & MISALIGNED ? 'interrupt_misaligned' : 'interrupt_aligned';
      const thread = liveBacktrace(elf, qemuArguments(elf, argument), `*${raiser}`);
      expect(crash.inInterrupt).toBe(true);
      expect(named(crash.frames.slice(0, boundary))).toEqual(gdbAtFault(elf, argument, crash));
      expect(crash.frames[boundary].function).toBe(raiser);
      expect(named(crash.frames.slice(boundary + 1))).toEqual(thread.slice(1));
      expect(crash.frames.map((frame) => frame.trust)).not.toContain('scan');
    });

    it('gives the same frames from .ARM.exidx alone', () => {
      const indexed = build(`exidx${level}`, [level, '-funwind-tables']);
      const bare = without(indexed, '.debug_frame', '.eh_frame');
      for (const number of [0, 3, 4, 5, 9, 10, 11]) {
        const output = runFirmware(indexed, number | FPU);
        expect(analyze(bare, output).frames).toEqual(analyze(indexed, output).frames);
      }
    });

    it('scans the stack when there are no tables, and labels the guesses', () => {
      const bare = without(elf, '.debug_frame', '.eh_frame', '.ARM.exidx');
      for (const number of [0, 3, 4, 7, 11]) {
        const output = runFirmware(elf, number);
        const { frames } = analyze(bare, output);
        expect(named(frames)).toEqual(named(analyze(elf, output).frames));
        expect(frames.at(-1).trust).toBe('scan');
        expect(frames.map((frame) => frame.trust)).not.toContain('cfi');
      }
    });

    it('lists every thread with its own backtrace', () => {
      const { threads, frames } = crashOf(elf, THREADS);
      expect(threads).toMatchObject([
        { name: 'main', state: 'running', current: true, frames },
        { name: 'sleeper', state: 'pending', priority: -2 },
      ]);
      expect(functions(threads[1].frames)).toEqual([
        'switch_threads',
        'wait_for_radio',
        'sleeper_main',
        'z_thread_entry',
      ]);
    });
  });

  describe('with less to go on', () => {
    let elf: string;
    let lines: string[];
    beforeAll(() => {
      elf = build('less', ['-Os']);
      lines = runFirmware(elf, 11).toString('latin1').split('\n');
    });
    const from = (kept, file = elf) => analyze(file, Buffer.from(kept.join('\n'), 'latin1'));

    it('reads .eh_frame', () => {
      const rewritten = SOURCES.map((source, i) => {
        const includes = ['-Ifirmware/examples/mps2', '-Ifirmware/examples/pump'];
        const assembly = run('arm-none-eabi-gcc', [...CORTEX_M4F, ...includes, '-g', '-Os', '-S', source, '-o-']);
        const object = join(folder, `eh${i}.o`);
        const input = assembly.replace('.cfi_sections\t.debug_frame', '.cfi_sections .eh_frame');
        run('arm-none-eabi-gcc', [...CORTEX_M4F, '-c', '-x', 'assembler', '-', '-o', object], { input });
        return object;
      });
      const linked = buildFirmware(join(folder, 'eh.elf'), rewritten, CORTEX_M4F);
      const { frames } = analyze(without(linked, '.debug_frame'), runFirmware(linked, 4));
      expect(functions(frames).slice(2, 7)).toEqual(['divide_by_zero', 'variable_array', 'crash', 'work', 'main']);
      expect(frames.slice(3).map((frame) => frame.trust)).toEqual(Array(frames.length - 3).fill('cfi'));
    });

    it('gives pc and lr when there is no coredump', () => {
      const crash = from(lines.filter((line) => !line.includes('#CD:')));
      expect(crash.frames).toMatchObject([
        { function: 'bad_read', trust: 'context' },
        { function: 'recurse', trust: 'lr' },
      ]);
      expect(crash.backtraceNote).toMatch(/no stack/);
    });

    it('gives the inner frames of a dump that is cut short', () => {
      const whole = from(lines).frames;
      const crash = from(lines.slice(0, -5));
      expect(crash.damaged).toBe(true);
      expect(crash.frames.length).toBeGreaterThan(4);
      expect(crash.frames).toEqual(whole.slice(0, crash.frames.length));
      expect(crash.backtraceNote).toBeDefined();
    });

    it('finds the frames again after a lost line of the stack, and calls them guesses', () => {
      const firstOfStack = lines.findIndex((line) => line.includes('#CD:4d01')) + 1;
      const crash = from(lines.toSpliced(firstOfStack, 1));
      expect(named(crash.frames)).toEqual(named(from(lines).frames));
      expect(crash.frames.at(-1).trust).toBe('scan');
    });

    it('names functions from the symbol table alone', () => {
      run('arm-none-eabi-objcopy', ['--strip-debug', elf, `${elf}.symtab`]);
      expect(functions(from(lines, `${elf}.symtab`).frames)).toEqual(functions(from(lines).frames));
    });

    it('suspects an ELF from another build', () => {
      const crash = analyze(build('other', ['-O0']), runFirmware(elf, 0));
      expect(crash.symbols).toMatchObject({ state: 'suspect', message: expect.stringMatching(/not a division/) });
    });
  });
});
