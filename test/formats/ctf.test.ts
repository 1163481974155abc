import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode, FieldtraceError } from '../../src/index.js';
import { asBabeltraceLine, linesOf } from '../support/babeltrace.js';
import { describeWith } from '../support/describe-with.js';
import { run } from '../support/firmware.js';
import { damaged, itSurvivesDamage, ofType } from '../support/properties.js';
import { scratchFolder } from '../support/scratch.js';
import { KERNEL_METADATA, kernelTrace } from '../support/traces.js';

const root = scratchFolder();

const packetMetadata = (order: string) =>
  Buffer.from(`/* CTF 1.8 */
typealias integer { size = 8; align = 8; } := unsigned char;
typealias integer { size = 32; align = 8; } := uint32_t; // as barectf has it
typedef integer { size = 64; align = 8; signed = true; } wide;
trace { major = 1; minor = 8; byte_order = ${order}; packet.header := struct { uint32_t magic; }; };
clock { name = tick; freq = 32768; };
stream {
  packet.context := struct { uint32_t packet_size; uint32_t content_size; };
  event.header := struct { unsigned char id; integer { size = 8; align = 8; map = clock.tick.value; } timestamp; };
};
event { name = "bits"; id = 1; fields := struct {
  integer { size = 3; } a; integer { size = 10; signed = true; } b; integer { size = 3; } c; wide _d; }; };
event { name = "lists"; id = 2; fields := struct { unsigned char n; unsigned char items[n]; struct { string s; } inner; }; };
`);

function packet(order: string, events: string) {
  const head = Buffer.alloc(12);
  const body = Buffer.from(events, 'hex');
  [0xc1fc1fc1, 64 * 8, (12 + body.length) * 8].forEach(
    (word, i) => void head[order === 'le' ? 'writeUInt32LE' : 'writeUInt32BE'](word, i * 4),
  );
  return Buffer.concat([head, body], 64);
}

function compare(name: string, metadata: Buffer, stream: Buffer, clockHz?: number) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'metadata'), metadata);
  writeFileSync(join(folder, 'channel0_0'), stream);
  const reference = linesOf(run('babeltrace2', ['--clock-cycles', '--no-delta', folder]));
  expect(reference.length).toBeGreaterThan(2);
  expect(decode(stream, { metadata }).map((record) => asBabeltraceLine(record, clockHz))).toEqual(reference);
}

describeWith(['babeltrace2'], 'a CTF trace equals babeltrace2', () => {
  it('across two wraps of its clock', () => compare('bare', KERNEL_METADATA, kernelTrace(900)));

  it.each(['le', 'be'])('in %s packets, with bit fields, sequences and strings', (order) => {
    const stream = Buffer.concat([
      packet(order, '0110a5f38102030405060788' + '02f0020708686900'),
      packet(order, '020500c3a900'),
    ]);
    compare(order, packetMetadata(order), stream, 32768);
  });
});

describe('a CTF trace', () => {
  it('is picked up in the middle of an event', () => {
    const whole = decode(kernelTrace(5), { metadata: KERNEL_METADATA });
    const cut = decode(kernelTrace(5).subarray(3), { metadata: KERNEL_METADATA });
    expect(cut[0]).toMatchObject({ type: 'skipped', bytes: 14 });
    expect(ofType(cut, 'trace')).toEqual(whole.slice(1));
  });

  it('has the line of a fault in its metadata named', () => {
    const metadata = Buffer.from(KERNEL_METADATA.toString().replace('u32 id', 'u33 id'));
    expect(() => decode(kernelTrace(1), { metadata })).toThrow('line 11 has "u33" where it needs a known type');
  });

  it('is decoded or refused in words, whatever happened to its metadata', () => {
    fc.assert(
      fc.property(damaged(packetMetadata('le')), (metadata) => {
        try {
          expect(decode(packet('le', '020500c3a900'), { metadata }).length).toBeGreaterThan(0);
        } catch (error) {
          expect(error).toBeInstanceOf(FieldtraceError);
        }
      }),
    );
  });

  itSurvivesDamage(
    () => kernelTrace(4),
    () => ({ metadata: KERNEL_METADATA, format: 'ctf' }),
  );
});
