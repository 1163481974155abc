import { decode } from '../../src/index.js';

const hex32 = (value: number) => `0x${value.toString(16).padStart(8, '0')}`;

export const bytesOf = (lines: string[], ending = '\r\n') => Buffer.from(lines.map((line) => line + ending).join(''));
export const recordsOf = (lines: string[]) => decode(bytesOf(lines));
export const crashesOf = (lines: string[]) => recordsOf(lines).filter((record) => record.type === 'crash');

export function logLine(message: string, { level = 'err', module = 'os', ms = 1500 } = {}) {
  return `[${new Date(ms).toISOString().slice(11, 23)},000] <${level}> ${module}: ${message}`;
}

export function words(...values: number[]) {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** The register lines and the verdict of a Cortex-M fatal error, after the given heading lines. */
export function faultLines({
  heading = ['***** USAGE FAULT *****', '  Division by zero'],
  reason = 30,
  pc = 0x400,
  lr = 0x501,
  r0 = 1,
} = {}) {
  return [
    ...heading,
    `r0/a1:  ${hex32(r0)}  r1/a2:  0x00000002  r2/a3:  0x00000003`,
    `r3/a4:  0x00000004 r12/ip:  0x00000005 r14/lr:  ${hex32(lr)}`,
    ' xpsr:  0x01000000',
    `Faulting instruction address (r15/pc): ${hex32(pc)}`,
    `>>> ZEPHYR FATAL ERROR ${reason}: Unknown error on CPU 0`,
    'Current thread: 0x20000100 (worker)',
  ].map((message) => logLine(message));
}

export const STACK_ADDRESS = 0x20001000;
export const STACK = Buffer.from(Array.from({ length: 100 }, (_, i) => i + 1));

/** The writes of a coredump that matches `faultLines()`; the logging backend begins a line with each. */
export function dumpWrites({ sp = STACK_ADDRESS, stack = STACK, pc = 0x400, version = 2 } = {}) {
  return [
    Buffer.from([0x5a, 0x45, version, 0, 3, 0, 5, 0, 30, 0, 0, 0]),
    Buffer.from([0x41, 2, 0, 68, 0]),
    words(1, 2, 3, 4, 5, 0x501, pc, 0x01000000, sp, 14, 15, 16, 17, 18, 19, 20, 21),
    Buffer.concat([Buffer.from([0x4d, 1, 0]), words(STACK_ADDRESS, STACK_ADDRESS + stack.length)]),
    stack,
    Buffer.concat([Buffer.from([0x4d, 1, 0]), words(0x20000100, 0x20000104)]),
    words(0xfeedface),
  ];
}

export function dumpLines(writes = dumpWrites()) {
  const payloads = ['BEGIN#', ...writes.flatMap((write) => write.toString('hex').match(/.{1,64}/g)), 'END#'];
  return payloads.map((payload) => logLine(`#CD:${payload}`, { module: 'coredump' }));
}
