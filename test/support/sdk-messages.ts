import { encode } from 'cborg';
import { writeChunks } from '../../src/formats/sdk/chunk.js';
import { words } from './zephyr-text.js';

/** A message with the given further fields, by their numbers in docs/protocol.md. */
export function message(
  fields: Record<number, unknown>,
  { device = 'd', version = '1', build = '', boot = 7, sequence = 0, uptime = 1000 } = {},
) {
  const sender = [device, 'hw', 'app', version, Buffer.from(build, 'hex'), boot, 1];
  const all = { 0: 1, 1: sender, 2: [sequence, uptime, 0], ...fields };
  return encode(new Map(Object.entries(all).map(([key, value]) => [Number(key), value])));
}

export const chunked = (bytes: Uint8Array, size?: number) => Buffer.concat(writeChunks(bytes, size));
export const counter = (value: number) => ({ 5: [[0, 'n', value]] });

export function logField(first: number, lines: string[]) {
  const entries = lines.map((text) =>
    Buffer.concat([Buffer.from([5 + text.length, 0, 9, 0, 0, 0, 1]), Buffer.from(text)]),
  );
  return { 4: [first, 0, Buffer.concat(entries)] };
}

/** The crash that `faultLines()` prints, with a reason code of Zephyr's. */
export function crashFields(zephyrReason = 30) {
  const state = words(...Array(8).fill(9), 0, 0x20001000, 0xfffffffd, 0, 0, 0, 0, 6, zephyrReason);
  return { 7: [state, 0, 'worker'], 8: [[0x20001000, words(1, 2, 3, 4, 5, 0x501, 0x400, 0x01000000)]] };
}

/** A RISC-V that a watchdog stopped, with an MPU's registers so that every kind of item is there. */
export function riscvFields() {
  const state = words(0x400, 0x500, 0x20001000, ...Array(29).fill(9), 3, 0, 0, 0xffffffff);
  const memory = [
    [0x20001000, words(1, 2)],
    ['mpu7', words(5, 0x20000000, 0x0f)],
  ];
  return { 10: [state, 1, 'idle'], 11: [1, 800, 0x20002000, 'uplink', null, null], 8: memory };
}
