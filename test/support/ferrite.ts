import { createCipheriv } from 'node:crypto';
import { crc16 } from '../../src/formats/ferrite/chunk.js';
import { words } from './zephyr-text.js';

export const KEY = '000102030405060708090a0b0c0d0e0f';

const u64 = (value: bigint | number) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
const text = (value: string) => Buffer.concat([Buffer.of(Buffer.byteLength(value)), Buffer.from(value)]);
const chunk = (type: number, ...parts: Uint8Array[]) => ({ type, flags: 1, payload: Buffer.concat(parts) });

export const info = (id: string, version = '1.0.0', build = 7n) => chunk(6, text(id), text(version), u64(build));
export const reboot = (reason: number, boot: number) => chunk(5, Buffer.of(reason, 0), words(boot, 0));
export const heartbeat = (ticks = 1000, lost = 0, key = 0) => chunk(1, u64(ticks), words(0, 0, lost, key));
export const trace = (offset: number, data: Buffer, last = true) => ({
  ...chunk(4, u64(offset), data),
  flags: Number(last),
});
export const counter = (name: string, value: number, ticks = 5) =>
  Buffer.concat([text(name), Buffer.of(0), words(value, 0), u64(ticks)]);
export const gauge = (name: string, value: number, ticks = 5) =>
  Buffer.concat([text(name), Buffer.of(1), Buffer.from(Float32Array.of(value, 0).buffer), u64(ticks)]);
export const metrics = (...entries: Buffer[]) => chunk(2, Buffer.of(entries.length), ...entries);
export const fault = ({ pc = 0x400, lr = 0x501, cfsr = 0x2000000 } = {}) =>
  chunk(
    3,
    Buffer.of(0),
    words(1, 2, 3, 4, 5, lr, pc, 0x01000000),
    Buffer.alloc(32),
    words(0x20001000),
    Buffer.alloc(64),
    words(cfsr, 0, 0, 0),
  );

export function compressed({ payload, flags, ...rest }) {
  const packed = payload
    .toString('latin1')
    .replace(/(.)\1{2,254}|\xff{1,2}/gs, (run) => `\xff${run[0]}${String.fromCharCode(run.length)}`);
  return {
    ...rest,
    flags: flags | 8,
    payload: Buffer.concat([Buffer.of(payload.length, 0), Buffer.from(packed, 'latin1')]),
  };
}

export function encrypted({ payload, flags, ...rest }) {
  const nonce = Buffer.alloc(13);
  const cipher = createCipheriv('aes-128-ccm', Buffer.from(KEY, 'hex'), nonce, { authTagLength: 8 });
  return {
    ...rest,
    flags: flags | 4,
    payload: Buffer.concat([nonce, cipher.update(payload), cipher.final(), cipher.getAuthTag()]),
  };
}

/** A frame for each chunk, numbered on from `first`. */
export function frames(chunks, first = 0): Buffer[] {
  return chunks.map(({ type, flags, payload }, i) => {
    const head = Buffer.from(Uint16Array.of(0x01ec, type | (flags << 8), payload.length, first + i).buffer);
    const body = Buffer.concat([head, payload]);
    return Buffer.concat([body, Buffer.from(Uint16Array.of(crc16(body)).buffer)]);
  });
}

export const session = (chunks, first = 0) => Buffer.concat(frames(chunks, first));
