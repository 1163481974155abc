import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ofType } from '../../../test/support/properties.js';
import { dumpLines, faultLines, logLine } from '../../../test/support/zephyr-text.js';
import { decode } from '../registry.js';

const LINES = [
  logLine('tank at 21 °C', { level: 'inf' }),
  'a plain print',
  'W: minimal mode',
  'I (7) esp: up',
  ...faultLines(),
  ...dumpLines(),
];
const TEXT = `${LINES.join('\r\n')}\r\n`;
const each = (change: (line: string) => string) => Buffer.from(LINES.map((line) => `${change(line)}\r\n`).join(''));
const EXPECTED = decode(Buffer.from(TEXT));

describe('a saved console gives the same records', () => {
  it.each([
    ['with a byte order mark', Buffer.from(`\ufeff${TEXT}`)],
    ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['in UTF-16 without a mark', Buffer.from(TEXT, 'utf16le')],
    ['in big-endian UTF-16 without a mark', Buffer.from(TEXT, 'utf16le').swap16()],
    ['in Latin-1', Buffer.from(TEXT, 'latin1')],
    ['with CR', Buffer.from(TEXT.replaceAll('\n', ''))],
    ['with LF', Buffer.from(TEXT.replaceAll('\r', ''))],
    ['copied from a web page', Buffer.from(TEXT.replaceAll(' ', '\u00a0'))],
    ['from PuTTY', Buffer.from(`${'=~'.repeat(11)}= PuTTY log 2026.01.31 12:00:00 ${'=~'.repeat(11)}=\r\n${TEXT}`)],
    ['padded to the width of a window', each((line) => line.padEnd(140))],
    ['with controls spelled out', each((line) => `<ESC>[1;31m${line}<ESC>[0m<CR><LF>`)],
    ['with control pictures', each((line) => `␛[0;32m${line}␛[0m␍`)],
    ['with colours that lost their escape', each((line) => `[0;32m${line}[0m`)],
  ])('%s', (_, bytes) => {
    expect(decode(bytes)).toEqual(EXPECTED);
  });

  it.each(['00> ', '[15:06:46:332] ', '[14:04:29]', '13:54:52.301 -> ', '13:54:52.301 > ', '[12:00:00.123] 00> '])(
    'behind %j',
    (prefix) => {
      expect(decode(each((line) => prefix + line))).toEqual(EXPECTED);
    },
  );

  it('with noise from a wrong baud rate before it and glued to its lines, and counts that', () => {
    const noise = fc.array(
      fc.constantFrom(0, 0x80, 0x86, 0x98, 0x9e, 0xe0, 0xe6, 0xf8, 0xfe, 0x06, 0x18, 0x1e, 0x60, 0x66, 0x78, 0x7e),
      { minLength: 24, maxLength: 200 },
    );
    const isNoisy = (bytes) => bytes.filter((byte) => byte < 0x20 || byte > 0x7e).length > bytes.length / 2;
    fc.assert(
      fc.property(noise.filter(isNoisy), fc.constantFrom(0, 4, 9, 14), (bytes, at) => {
        const lines = LINES.map((line, i) =>
          Buffer.concat([Buffer.from(i === at ? bytes : []), Buffer.from(`${line}\r\n`)]),
        );
        const records = decode(Buffer.concat(lines));
        expect(records.filter(({ type }) => type !== 'skipped')).toEqual(EXPECTED);
        expect(ofType(records, 'skipped').reduce((sum, record) => sum + record.bytes, 0)).toBe(bytes.length);
      }),
    );
  });
});
