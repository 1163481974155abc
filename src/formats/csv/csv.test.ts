import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readCsv, toCsv } from './csv.js';

it.each([
  ['\ufeffDevice ID,Tags\r\né,"a, b"\r\n,\r\n', 'utf8'],
  ['Device ID;Tags\né;a, b', 'latin1'],
  ['\ufeffdevice_id\tTags\r\né\ta, b\r\n', 'utf16le'],
  ['sep=;\r\n"Device ID";"Tags"\r"é";"a, b"\r', 'utf8'],
])('reads %j in %s', (text, encoding) => {
  expect(readCsv(Buffer.from(text, encoding))).toEqual([{ deviceid: 'é', tags: 'a, b' }]);
});

it('writes text that is never a formula, and reads back', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[=+@a",;\n-]{0,6}b$/), (text) => {
      const [row] = readCsv(Buffer.from(toCsv([{ text, number: -1 }], ['text', 'number'])));
      expect(row).toEqual({ text: /^[=+@-]/.test(text) ? `'${text}` : text, number: '-1' });
    }),
  );
});

it.each(['Devices of plant 2\n\n', 'Device;;\nExported "today", by hand;;\n;;\n'])(
  'passes over the title %j',
  (title) => {
    const bytes = Buffer.from(`${title}Serial number;Tags\na1;x, y\n`);
    expect(readCsv(bytes, { keys: ['device', 'serialnumber'] })).toEqual([{ serialnumber: 'a1', tags: 'x, y' }]);
  },
);
