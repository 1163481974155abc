import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../test/support/pieces.js';
import { chunked, counter, crashFields, logField, message } from '../../../test/support/sdk-messages.js';
import { bytesOf, logLine } from '../../../test/support/zephyr-text.js';
import { reportOf } from '../../model/crash.js';
import { createDecoder, decode } from '../registry.js';
import { writeChunks } from './chunk.js';

const VECTORS = JSON.parse(readFileSync('test/sdk/vectors.json', 'utf8'));
const fromHex = (hex) => Buffer.from(hex, 'hex');
const plain = (records) => records.map((record) => (record.type === 'crash' ? reportOf(record) : record));
const contents = (bytes) => decode(bytes, { format: 'fieldtrace' }).filter(({ type }) => type !== 'device');
const asLine = (chunk) => `#FT:${Buffer.from(chunk).toString('base64').replace(/=+$/, '')}#`;

describe.each(VECTORS)('the vector $name', (vector) => {
  const chunks = vector.chunks.map(fromHex);

  it('is split as the C SDK splits it', () => {
    expect(writeChunks(fromHex(vector.message), vector.chunkSize).map((chunk) => Buffer.from(chunk))).toEqual(chunks);
  });

  it('decodes from binary and from console lines', () => {
    expect(plain(decodeInPieces(Buffer.concat(chunks), [1, 5]))).toEqual(vector.records);
    expect(plain(decode(bytesOf(chunks.map(asLine))))).toEqual(vector.records);
  });

  it('decodes once from chunks of two sizes, repeated and in any order', () => {
    const all = [...chunks, ...writeChunks(fromHex(vector.message), 37), ...chunks];
    fc.assert(
      fc.property(fc.shuffledSubarray(all, { minLength: all.length }), (order) => {
        expect(plain(decode(Buffer.concat(order)))).toEqual(vector.records);
      }),
      { numRuns: 25 },
    );
  });
});

describe('a damaged stream', () => {
  const [first, second] = [0, 1].map((sequence) => chunked(message(counter(sequence), { sequence }), 20));

  it('loses only the message that a changed byte is in, and says so', () => {
    fc.assert(
      fc.property(fc.nat(first.length - 1), fc.integer({ min: 1, max: 255 }), (at, flip) => {
        const records = contents(Buffer.concat([first.with(at, first[at] ^ flip), second]));
        expect(records.filter(({ type }) => type === 'metric')).toMatchObject([{ value: 1 }]);
        expect(records.map(({ reason }) => reason).join()).toMatch(/bad checksum.*never arrived/);
      }),
    );
  });

  it('gives every message between any noise, however it is split', () => {
    fc.assert(
      fc.property(fc.uint8Array(), fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 1 }), (noise, sizes) => {
        const bytes = Buffer.concat([first, Buffer.from([0xf8]), noise, second]);
        expect(decodeInPieces(bytes, sizes)).toEqual(decode(bytes));
        expect(contents(bytes)).toMatchObject([{ value: 0 }, { bytes: noise.length + 1 }, { value: 1 }]);
      }),
    );
  });

  it('does not let noise hold up a live link', () => {
    const decoder = createDecoder();
    decoder.push(Buffer.concat([first, Buffer.from([0xf8, 0xff, 0, 0, 0, 0, 0]), second]));
    expect(decoder.idle().at(-1)).toMatchObject({ value: 1 });
  });
});

describe('in a console', () => {
  const lines = writeChunks(message(counter(5)), 40).map(asLine);

  it('chunks may be among logs, inside them, and glued to them', () => {
    const records = decode(bytesOf([`progress ${lines[0]}`, logLine('between'), logLine(lines.slice(1).join(''))]));
    expect(records.map((record) => record.message ?? record.value ?? record.id)).toEqual([
      'progress',
      'between',
      'd',
      5,
    ]);
  });

  it('a garbled line is counted', () => {
    expect(decode(bytesOf([lines[0].replace(/.#$/, ''), '#FL:AA#']))).toMatchObject([
      { type: 'skipped' },
      { type: 'skipped' },
    ]);
  });
});

describe('a message', () => {
  it('may have unknown keys, tags, items and kinds', () => {
    const known = message({
      5: [
        [0, 'n', 5, 'more'],
        [99, 'new', 1],
      ],
      40: new Map([[1, [2]]]),
    });
    const withTag = Buffer.concat([Buffer.from([known[0] + 1]), known.subarray(1), fromHex('1829d9123401')]);
    expect(contents(chunked(withTag))).toEqual([
      { type: 'metric', name: 'n', kind: 'counter', value: 5, uptimeMs: 1000 },
    ]);
  });

  it('of a newer version names both versions', () => {
    expect(contents(chunked(message({ 0: 2 })))).toMatchObject([
      { reason: expect.stringMatching(/version 2.*reads 1.*upgrade/) },
    ]);
  });

  it("makes an assertion of a Zephyr panic that follows the assert's text", () => {
    const lines = logField(0, ['ASSERTION FAIL [n > 0] @ a.c:7\n', '\tn is 0\n']);
    expect(contents(chunked(message({ ...lines, ...crashFields(4) }))).at(-1)).toMatchObject({
      reason: 'Assertion failed: n > 0',
      assertion: { line: 7, message: 'n is 0' },
    });
  });

  it('never throws, whatever its fields hold', () => {
    const value = fc.letrec((tie) => ({
      value: fc.oneof(
        fc.maxSafeInteger(),
        fc.nat(9),
        fc.double(),
        fc.string(),
        fc.uint8Array({ maxLength: 80, size: 'max' }),
        fc.constant(null),
        fc.array(tie('value'), { maxLength: 7 }),
      ),
    })).value;
    fc.assert(
      fc.property(fc.dictionary(fc.nat(12).map(String), value, { maxKeys: 3 }), (fields) => {
        expect(() => JSON.stringify(plain(contents(chunked(message(fields)))))).not.toThrow();
      }),
      { numRuns: 500 },
    );
    expect(contents(chunked(Buffer.alloc(100_000, 0x81)))).toMatchObject([{ type: 'skipped' }]);
  });
});
