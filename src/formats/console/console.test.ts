import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../test/support/pieces.js';
import { bytesOf, dumpLines, faultLines, logLine, recordsOf } from '../../../test/support/zephyr-text.js';
import { createDecoder, decode } from '../registry.js';
import { MAX_LINE_BYTES } from './lines.js';

const RECORDING = readFileSync('demo/overpressure-1.4.2.log');
const messages = (records) => records.map((record) => record.message);
const decodeText = (text: string) => decode(Buffer.from(text));

describe('log lines', () => {
  it.each([
    ['[120:03:04.005,006] <inf> net: up', { level: 'info', module: 'net', message: 'up', uptimeMs: 432_184_005.006 }],
    [
      '[   12.500000] <wrn> [rx] net: slow',
      { level: 'warning', module: 'net', message: 'slow', uptimeMs: 12_500, thread: 'rx' },
    ],
    [
      '[1970-01-02 00:00:00.001,000] <dbg> a: f: x',
      { level: 'debug', module: 'a', message: 'f: x', uptimeMs: 86_400_001 },
    ],
    [
      '[2026-03-04T05:06:07,089000Z] <err> a: x',
      { level: 'error', module: 'a', message: 'x', time: '2026-03-04T05:06:07.089Z' },
    ],
    ['[00000042] <inf> a: x', { level: 'info', module: 'a', message: 'x', uptimeMs: 42, uptimeAssumed: true }],
    ['<dbg> bt.connect: x', { level: 'debug', module: 'bt', function: 'connect', message: 'x' }],
    ['W: low: 3', { level: 'warning', message: 'low: 3' }],
    ['[i2c/bus] [ERR] probe: nack', { level: 'error', module: 'i2c/bus', function: 'probe', message: 'nack' }],
    ['--- 7 messages dropped ---', { message: '--- 7 messages dropped ---', dropped: 7 }],
    ['the tag <err> is just a word', { message: 'the tag <err> is just a word' }],
    ['[9999-99-99 99:99:99.000,000] <inf> a: x', { level: 'info', module: 'a', message: 'x' }],
  ])('reads %s', (line, expected) => {
    expect(recordsOf([line])).toEqual([{ type: 'log', ...expected }]);
  });

  it('separates a print without a newline from the record glued to it', () => {
    expect(messages(recordsOf([`waiting...${logLine('done')}`]))).toEqual(['waiting...', 'done']);
  });

  it('joins the lines of one message, with colours and without', () => {
    expect(messages(decodeText('\x1b[0m<inf> a: one\r\ntwo\x1b[0m\r\nprint\r\n'))).toEqual(['one\ntwo', 'print']);
    expect(messages(decodeText('<inf> a: one\ntwo\r\nprint\r\n'))).toEqual(['one\ntwo', 'print']);
  });

  it('does not take prints for continuations when every line ends in a bare LF', () => {
    expect(messages(decodeText('<inf> a: one\nprint\n<inf> a: two\nprint\n'))).toEqual([
      'one',
      'print',
      'two',
      'print',
    ]);
  });

  it('gives a hexdump to its record', () => {
    const row = `      00 01 02 03 04 05 06 07  08 09 0a 0b 0c 0d 0e 7c |........ .......|`;
    expect(
      recordsOf(['<inf> a: rx', row, `      ff ${' '.repeat(46)}|.`, 'I: tx', `I: 61 62${' '.repeat(19)}|ab`]),
    ).toMatchObject([
      { message: 'rx', data: '000102030405060708090a0b0c0d0e7cff' },
      { message: 'tx', data: '6162' },
    ]);
  });

  it('drops the prompt that a shell erases, and keeps what was typed and entered', () => {
    const prompt = '\x1b[1;32mrtt:~$ \x1b[m';
    const lines = [`${prompt}hel\x1b[10D\x1b[J${logLine('tick')}`, `${prompt}help`, prompt];
    expect(messages(recordsOf(lines))).toEqual(['tick', 'rtt:~$ help']);
  });

  it("takes the software from an application's banner, but not from the platform's", () => {
    const notLogs = (line) => recordsOf([line]).filter((record) => record.type !== 'log');
    expect(notLogs('*** Booting Zephyr OS build v3.7.0 ***')).toEqual([{ type: 'reboot' }]);
    expect(notLogs('*** Booting My Lock v2.1.0-9c3f ***')).toEqual([
      { type: 'reboot' },
      { type: 'device', softwareType: 'My Lock', softwareVersion: '2.1.0-9c3f' },
    ]);
  });

  it('counts bytes that are not text, and goes on', () => {
    const noise = Buffer.from([0x80, 0x01, 0xfe, 0x9c, 0x02, 0xf8, 0x0a]);
    expect(decode(Buffer.concat([noise, bytesOf(['I: fine'])]))).toMatchObject([
      { type: 'skipped', bytes: 6 },
      { message: 'fine' },
    ]);
  });

  it('cuts an endless line without losing any of it', () => {
    const text = 'x'.repeat(MAX_LINE_BYTES * 2 + 5);
    expect(messages(decodeInPieces(Buffer.from(text), [1000])).map(({ length }) => length)).toEqual([
      MAX_LINE_BYTES,
      MAX_LINE_BYTES,
      5,
    ]);
  });
});

describe('files as people save them', () => {
  const text = `${RECORDING.toString()}I: 21 °C\r\n`;
  it.each([
    ['with a byte order mark', Buffer.from(`\ufeff${text}`)],
    ['in UTF-16 LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['in UTF-16 BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['in Latin-1', Buffer.from(text, 'latin1')],
    ['with LF', Buffer.from(text.replaceAll('\r\n', '\n'))],
    ['with CR', Buffer.from(text.replaceAll('\r\n', '\r'))],
    ['with CR CR LF', Buffer.from(text.replaceAll('\r\n', '\r\r\n'))],
  ])('reads the same %s', (_, bytes) => {
    expect(decodeInPieces(bytes, [1, 2, 3])).toEqual(decodeText(text));
  });
});

describe('any stream', () => {
  const line = fc.constantFrom(
    ...faultLines(),
    ...dumpLines(),
    'I: x',
    '<inf> a: b',
    '   01 02 |..',
    '*** Booting a v1 ***',
    'ASSERTION FAIL',
  );
  const piece = fc.oneof(
    {
      weight: 6,
      arbitrary: fc
        .tuple(line, fc.constantFrom('\r\n', '\n', '\r', '', '\x1b[0m\r\n'))
        .map((parts) => Buffer.from(parts.join(''))),
    },
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 12 }) },
  );
  const stream = fc
    .array(piece, { maxLength: 60, size: 'max' })
    .map((pieces) => Buffer.concat([Buffer.from('start\r\n'), ...pieces]));
  const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });

  it('decodes the same however it is split', () => {
    fc.assert(
      fc.property(stream, sizes, (bytes, split) => void expect(decodeInPieces(bytes, split)).toEqual(decode(bytes))),
      { numRuns: 300 },
    );
  });

  it('can be cut where nothing is pending, and each part decoded alone', () => {
    const bytes = Buffer.concat([
      RECORDING,
      bytesOf(['I: rx', `I: 61${' '.repeat(22)}|a`, ...faultLines(), ...dumpLines()]),
    ]);
    fc.assert(
      fc.property(fc.nat(bytes.length), (seen) => {
        const decoder = createDecoder();
        decoder.push(bytes.subarray(0, seen));
        const cut = seen - decoder.pendingBytes;
        expect([...decode(bytes.subarray(0, cut)), ...decode(bytes.subarray(cut))]).toEqual(decode(bytes));
      }),
      { numRuns: 400 },
    );
  });
});

describe('a quiet link', () => {
  it('releases the last line but not a prompt that is being typed at', () => {
    const decoder = createDecoder();
    expect(decoder.push(Buffer.from('I: ready\r\nuart:~$ ker'))).toEqual([]);
    expect(messages(decoder.idle())).toEqual(['ready']);
    expect(decoder.pendingBytes).toBe('uart:~$ ker'.length);
  });

  it('releases a crash that ends in silence', () => {
    const decoder = createDecoder();
    decoder.push(Buffer.from('ASSERTION FAIL [n] @ a.c:3:\r\n\tno newline'));
    expect(decoder.idle().at(-1)).toMatchObject({ type: 'crash', assertion: { line: 3, message: 'no newline' } });
    expect(decoder.pendingBytes).toBe(0);
  });
});
