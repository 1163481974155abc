import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../test/support/pieces.js';
import { messagesOf, ofType } from '../../../test/support/properties.js';
import { decodeResuming } from '../../../test/support/resuming.js';
import { readCsv } from '../csv/csv.js';
import { decode } from '../registry.js';
import { CodePage } from './code-page.js';
import { LiveText } from './live-text.js';

const within = (before: string, hex: string, after: string) =>
  Buffer.concat([Buffer.from(before), Buffer.from(hex, 'hex'), Buffer.from(after)]);

describe.each([
  ['gbk', '温度传感器初始化失败', 'cec2b6c8b4abb8d0c6f7b3f5cabcbbafcaa7b0dc'],
  ['shift_jis', '温度センサーの表示', '89b79378835a83938354815b82cc955c8ea6'],
  ['euc-kr', '온도 센서 초기화 실패', 'bfc2b5b520bcbebcad20c3cab1e2c8ad20bdc7c6d0'],
  ['windows-1251', 'Ошибка датчика давления', 'cef8e8e1eae020e4e0f2f7e8eae020e4e0e2ebe5ede8ff'],
  ['big5', '溫度感測器初始化失敗', 'b7c5abd7b750b4fabeb9aaeca96ca4c6a5a2b1d1'],
  ['koi8-r', 'ошибка датчика давления', 'cfdbc9c2cbc120c4c1d4dec9cbc120c4c1d7ccc5cec9d1'],
  ['windows-1252', 'Größe über 21 °C – prüfen', '4772f6df6520fc62657220323120b0432096207072fc66656e'],
])('%s', (encoding, text, hex) => {
  it.each([{}, { encoding }])('is read with the options %j', (options) => {
    expect(decodeInPieces(within('W: ', hex, '\r\n'), [1], options)).toEqual([
      { type: 'log', level: 'warning', message: text },
    ]);
    expect(decode(within('{"a":1,"state":"', hex, '"}'), options)).toMatchObject([{ value: 1 }, { value: text }]);
    expect(messagesOf(decode(within('<134>1 - - - - - - app: ', hex, '\n'), options))).toEqual([text]);
    expect(readCsv(within('id,tags\na,', hex, '\n'), options)).toEqual([{ id: 'a', tags: text }]);
  });

  it('is shown on a live screen, a byte at a time', () => {
    const live = new LiveText(encoding);
    expect([...within('', hex, '\n')].map((byte) => live.push(Uint8Array.of(byte))).join('')).toBe(`${text}\n`);
  });
});

it('says once that it guesses, where there is too little to go by', () => {
  const bytes = within('I: ', 'b0c5c0cf', '\n');
  expect(ofType(decode(bytes), 'skipped')).toMatchObject([
    { notice: 'encoding', reason: expect.stringContaining('--encoding') },
  ]);
  expect(decode(bytes, { encoding: 'euc-kr' })).toEqual([{ type: 'log', level: 'info', message: '거일' }]);
  expect(() => readCsv(within('id\n', 'b0c5c0cf', '\n'))).toThrow('--encoding');
});

it('reads JSON in which a character ends in the byte of a backslash', () => {
  expect(decode(within('{"a":"', '955c', '","b":2}\n'), { encoding: 'shift_jis' })).toMatchObject([
    { value: '表' },
    { value: 2 },
  ]);
});

it('refuses a name that is no encoding', () => {
  expect(() => decode(Buffer.from('x'), { encoding: 'klingon' })).toThrow('such as utf-8, gbk');
});

it('resumes UTF-16 wherever an upload ends', () => {
  const bytes = Buffer.from('\ufeffI: 21 °C 😀\r\nplain\r\nW: 低\r\n', 'utf16le');
  for (const size of [1, 3, 8]) expect(decodeResuming(bytes, [size], { format: 'console' })).toEqual(decode(bytes));
});

it('makes text of any bytes, and leaves UTF-8 as it is', () => {
  fc.assert(
    fc.property(fc.uint8Array(), fc.string({ unit: 'grapheme' }), (bytes, text) => {
      const codePage = new CodePage();
      expect(codePage.decode(bytes).length).toBeLessThanOrEqual(bytes.length);
      expect(codePage.decode(Buffer.from(`a${text}`))).toBe(`a${text}`);
    }),
  );
});
