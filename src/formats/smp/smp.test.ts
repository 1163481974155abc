import fc from 'fast-check';
import { expect, it } from 'vitest';
import { frameSmp, SmpConsoleReader } from './console-framing.js';
import { readSmp, SmpJoiner, writeSmp } from './packet.js';

const packetOf = (o: string) => ({ version: 1, operation: 3, group: 9, id: 0, sequence: 200, body: { o, ret: -22 } });
const inPieces = (reader, bytes: Uint8Array, size: number) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    reader.push(bytes.subarray(i * size, (i + 1) * size)),
  ).flat();

it('a packet comes back whole from between console text, however it is cut', () => {
  fc.assert(
    fc.property(fc.string({ maxLength: 400, size: 'max' }), fc.integer({ min: 1, max: 200 }), (output, size) => {
      const packet = writeSmp(packetOf(output));
      const frames = frameSmp(packet);
      expect(Math.max(...frames.map(({ length }) => length))).toBeLessThanOrEqual(127);
      const stream = Buffer.concat(frames.flatMap((frame) => [Buffer.from('a log\r\nuart:~$ '), frame]));
      const packets = inPieces(new SmpConsoleReader(), stream, size).filter(({ kind }) => kind !== 'text');
      expect(packets.map(({ bytes }) => readSmp(bytes))).toEqual([packetOf(output)]);
      const joined = inPieces(new SmpJoiner(), Buffer.concat([packet, packet]), size);
      expect(joined.map(readSmp)).toEqual([packetOf(output), packetOf(output)]);
    }),
  );
});

it('a changed byte is noticed', () => {
  const [frame] = frameSmp(writeSmp(packetOf('ok')));
  frame[12] = frame[12] === 65 ? 66 : 65;
  expect(new SmpConsoleReader().push(frame)).toEqual([{ kind: 'damaged' }]);
});

it('reads the open-ended map that Zephyr writes', () => {
  expect(readSmp(Buffer.from('0300000c00090500bf616f6268696372657420ff', 'hex')).body).toEqual({ o: 'hi', ret: -1 });
});

it('garbage never throws, and does not cost the next packet', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (garbage) => {
      readSmp(Uint8Array.of(3, 0, 0, garbage.length, 0, 9, 0, 0, ...garbage));
      const stream = Buffer.concat([Buffer.from('\x06\x09'), garbage, ...frameSmp(writeSmp(packetOf('ok')))]);
      expect(readSmp(new SmpConsoleReader().push(stream).at(-1).bytes)).toEqual(packetOf('ok'));
    }),
  );
});
