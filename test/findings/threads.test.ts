import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { crashText } from '../../src/cli/terminal/crash-text.js';
import { fingerprintOf } from '../../src/fleet/issues/fingerprint.js';
import { culpritFrame } from '../../src/model/blame.js';
import { describeWith } from '../support/describe-with.js';
import { CORTEX_M3, CORTEX_M4F } from '../support/firmware.js';
import {
  ARM_PACKAGES,
  buildKernel,
  evidenceOf,
  messagesOf,
  RISCV_PACKAGES,
  THREADS_ONLY,
  Trouble,
} from '../support/kernels.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const DEADLOCK = /^(uplink and logger|logger and uplink) each wait for a mutex that the other holds$/;
const threadOf = ({ threads }, wanted) => threads.find(({ name }) => name === wanted);
const functions = ({ frames }) => frames.map((frame) => frame.function);

describeWith([...ARM_PACKAGES, ...RISCV_PACKAGES], "a kernel's threads", () => {
  describe.each([
    ['zephyr', 'a Cortex-M3', CORTEX_M3],
    ['zephyr', 'RISC-V', 'riscv'],
    ['freertos', 'a Cortex-M3', CORTEX_M3],
    ['freertos', 'a Cortex-M4F', CORTEX_M4F],
    ['freertos', 'RISC-V', 'riscv'],
  ] as const)('of %s on %s', (kernel, name, cpu) => {
    const isZephyr = kernel === 'zephyr';
    const heap = isZephyr ? '_system_heap' : 'ucHeap';
    let firmware: ReturnType<typeof buildKernel>;
    beforeAll(() => {
      firmware = buildKernel(join(folder, `${kernel}-${name.replaceAll(' ', '')}.elf`), kernel, cpu);
    });

    it('are listed with their states, stacks and waits, and a healthy system has no finding', () => {
      const report = firmware.report(Trouble.none);
      expect(Object.fromEntries(report.threads.map((thread) => [thread.name.toLowerCase(), thread.state]))).toEqual({
        idle: 'running',
        uplink: 'pending',
        logger: 'sleeping',
        worker: 'sleeping',
      });
      const uplink = threadOf(report, 'uplink');
      expect(uplink).toMatchObject({ priority: isZephyr ? -3 : 3, waitingOn: { kind: 'semaphore', name: 'ready' } });
      expect(functions(uplink).slice(isZephyr ? -2 : -1)).toEqual(
        isZephyr ? ['uplink_main', 'z_thread_entry'] : ['uplink_main'],
      );
      for (const { stack, frames, current } of report.threads) {
        // Zephyr reports a fault of RISC-V on the thread's own stack, which spoils the fill pattern.
        expect(stack.atLeast).toBe((current && isZephyr && cpu === 'riscv') || undefined);
        expect(stack).toMatchObject({ size: 1024, used: expect.toSatisfy((n) => n > 16 && n < 400) });
        expect(frames.filter(({ trust }) => trust === 'scan')).toEqual([]);
      }
      const [{ size, used, free, largestFree, ...rest }] = report.heaps;
      expect([rest.name, used + free, free - largestFree]).toEqual([
        heap,
        size,
        isZephyr ? 4 : cpu === 'riscv' ? 16 : 8,
      ]);
      // Nothing was freed.
      expect(rest.mostUsed).toBe(used);
      expect(report.findings).toBeUndefined();
    });

    it('show a deadlock as its cycle, and the crash is titled by it', () => {
      const report = firmware.report(Trouble.deadlock);
      expect(report.reason).toBe('Deadlock: logger and uplink');
      expect(report.findings).toMatchObject([
        { kind: 'deadlock', message: expect.stringMatching(DEADLOCK), isCause: true },
      ]);
      expect(threadOf(report, 'uplink').waitingOn).toMatchObject({
        kind: 'mutex',
        name: 'flash_lock',
        owner: 'logger',
      });
      expect(evidenceOf(report.findings[0])).toMatch(
        /logger is in write_log at \S*app\.c:\d+, waiting for the mutex bus\.lock, which uplink holds/,
      );
      expect(crashText(report)).toMatch(
        /each wait for a mutex[\s\S]*#0 [\s\S]*waits for mutex flash_lock, held by logger/,
      );
    });

    it('only suggest a deadlock when the dump lacks the mutexes', () => {
      expect(firmware.report(Trouble.deadlock | THREADS_ONLY).findings).toMatchObject([
        { kind: 'deadlock', guess: true },
      ]);
      expect(firmware.report(Trouble.none | THREADS_ONLY).findings).toBeUndefined();
    });

    it('show the thread that waited for a mutex which was never given back', () => {
      const report = firmware.report(Trouble.lockNeverGiven);
      expect(messagesOf(report)).toEqual([
        'logger was stuck in write_log, waiting for the mutex bus.lock, which uplink holds',
      ]);
      expect(evidenceOf(report.findings[0])).toMatch(/uplink is in uplink_main .*waiting for the semaphore ready/);
      expect(culpritFrame(report).function).toBe('write_log');
    });

    it.runIf(isZephyr)('name the thread that ended with a mutex locked', () => {
      const report = firmware.report(Trouble.ownerEnded);
      expect(messagesOf(report)).toEqual([
        'logger was stuck in write_log, waiting for the mutex bus.lock, which uplink still held when it ended',
      ]);
      expect(threadOf(report, 'uplink')).toMatchObject({ state: 'dead', frames: [] });
    });

    it('show a stack that is nearly full', () => {
      expect(messagesOf(firmware.report(Trouble.deep))).toEqual([
        expect.stringMatching(/^worker has used 9\d\d of its 1,024 bytes of stack$/),
      ]);
    });

    it('show a heap that is full, and one that is corrupt', () => {
      const full = firmware.report(Trouble.heapFull);
      expect(messagesOf(full)).toEqual([
        expect.stringContaining(`largest free block has ${full.heaps[0].largestFree} bytes`),
      ]);
      expect(full.heaps[0].largestFree).toBeLessThan(120);
      const corrupt = firmware.report(Trouble.heapOverrun);
      expect([corrupt.findings.map(({ kind }) => kind), corrupt.heaps[0].corrupt]).toEqual([['heap-corrupt'], true]);
      // What memory held is kept apart from the sentences, which viewers may read.
      expect(corrupt.findings[0].evidence.at(-1).value).toMatch(/^4141/);
      expect(corrupt.findings[0].message + evidenceOf(corrupt.findings[0])).not.toMatch(/4141/);
    });

    it.runIf(cpu !== 'riscv')('show the thread that kept the CPU', () => {
      const report = firmware.report(Trouble.spin);
      expect([report.reason, ...messagesOf(report)]).toEqual([
        'Watchdog timeout: worker was stuck in poll_modem',
        'worker was running in poll_modem when the watchdog expired',
      ]);
    });

    it.runIf(cpu !== 'riscv')('show an overflow with its largest frames and what lies below', () => {
      const [finding] = firmware.report(Trouble.overflow).findings;
      expect(finding).toMatchObject({ message: 'worker overflowed its stack of 1,024 bytes', isCause: true });
      expect(evidenceOf(finding)).toMatch(/parse_nested takes [\d,]+ bytes, in \d+ frames/);
      expect(evidenceOf(finding)).toMatch(isZephyr ? /lies the stack of logger/ : /lies the rest of ucHeap/);
    });

    it('are grouped by what was stuck, and not by the watchdog that all share', () => {
      const troubles = [Trouble.none, Trouble.deadlock, Trouble.lockNeverGiven, Trouble.deadlock | THREADS_ONLY];
      const keys = troubles.map((trouble) => fingerprintOf(firmware.report(trouble)).key);
      expect([new Set(keys).size, keys[3]]).toEqual([3, keys[1]]);
    });

    it('give a short answer whatever is overwritten, and when every list is a circle', () => {
      const crash = firmware.record(Trouble.deadlock);
      const [ram, ...others] = crash.capture.memory;
      const words = new Uint32Array(Uint8Array.from(ram.bytes).buffer, 0, ram.bytes.length >> 2);
      const pointers = [...words.keys()].filter(
        (i) => words[i] >= ram.address && words[i] < ram.address + ram.bytes.length,
      );
      const pointer = fc.constantFrom(...pointers);
      const value = fc.oneof(
        pointer.map((i) => words[i]),
        fc.constantFrom(0, 1, 0x7fffffff, 0xffffffff),
      );
      const change = fc.tuple(
        fc.oneof(
          pointer,
          pointer.map((i) => i + 1),
          fc.nat(words.length - 1),
        ),
        value,
      );
      fc.assert(
        fc.property(fc.array(change, { maxLength: 30, size: 'max' }), (changes) => {
          const changed = words.slice();
          for (const [at, word] of changes) changed[at] = word;
          const memory = [{ ...ram, bytes: new Uint8Array(changed.buffer) }, ...others];
          const report = firmware.symbols.analyze({ ...crash, capture: { ...crash.capture, memory } });
          expect(JSON.stringify(report)).not.toMatch(/NaN|Infinity|undefined|:null/);
        }),
        { numRuns: 60 },
      );
    });
  });

  it("are found without Zephyr's list of threads, their names or the process stack pointer", () => {
    const firmware = buildKernel(join(folder, 'plain.elf'), 'zephyr', CORTEX_M3, ['-DPLAIN', '-DWITHOUT_PSP']);
    const report = firmware.report(Trouble.deadlock);
    expect(report.threads.map(({ name }) => name).sort()).toEqual(['idle', 'logger', 'uplink', 'worker']);
    expect([messagesOf(report), threadOf(report, 'uplink').stack.atLeast]).toEqual([
      [expect.stringMatching(DEADLOCK)],
      true,
    ]);
    const spinning = firmware.report(Trouble.spin);
    expect(spinning.findings).toMatchObject([{ kind: 'stuck-thread', functions: ['poll_modem'], guess: true }]);
  });
});
