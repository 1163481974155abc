import { describe, expect, it } from 'vitest';
import { asHex, dictionaryFile, message, tankLevel } from '../../../test/support/dictionary.js';
import { itSurvivesDamage, messagesOf, ofType } from '../../../test/support/properties.js';
import { faultLines, words } from '../../../test/support/zephyr-text.js';
import { createDecoder, decode } from '../registry.js';

const dictionary = dictionaryFile();
const read = (...parts: Buffer[]) => decode(Buffer.concat(parts), { dictionary });
const THREE = Buffer.concat([1, 2, 3].map((level) => tankLevel(level)));
const levels = (...numbers: number[]) => numbers.map((level) => `level ${level} of 9, falling`);

describe('a dictionary log', () => {
  it.each([2, 3])('of version %i is the same in binary and in hex', (version) => {
    const options = { dictionary: dictionaryFile(version), clockHz: 500 };
    const line = { type: 'log', level: 'info', module: 'tank', message: 'level -1 of 9, falling', uptimeMs: 2500 };
    expect(decode(tankLevel(-1, version), options)).toEqual([line]);
    expect(decode(asHex(tankLevel(-1, version)), options)).toEqual([line]);
  });

  it('aligns wide arguments, and reads text from the middle of an entry', () => {
    const args = Buffer.concat([words(65, 0xdead, -2, -1), Buffer.from(Float64Array.of(2.5).buffer), words(3, 7)]);
    expect(messagesOf(read(message(1, 4200, { args }), message(1, 4700, { args: words(4603) })))).toEqual([
      'mixed A -2 2.50   7',
      '°C',
    ]);
  });

  it('has hexdumps, drop notices, boots, and prints joined into lines', () => {
    expect(
      read(
        message(0, 4300),
        message(0, 4400),
        message(0, 4500),
        Buffer.of(1, 12, 0),
        message(4, 4600, { data: Buffer.of(1, 2) }),
      ),
    ).toMatchObject([
      { type: 'reboot' },
      { message: '*** Booting Zephyr OS build 4.0 ***' },
      { message: 'half a line' },
      { dropped: 12 },
      { level: 'debug', message: '21 °C', data: '0102' },
    ]);
  });

  it('has crashes', () => {
    const lines = faultLines().map((line) =>
      message(1, 4700, { args: words(0), strings: { 2: line.split('os: ')[1] } }),
    );
    expect(ofType(read(...lines), 'crash')).toMatchObject([
      { reason: 'Usage fault: division by zero', thread: 'worker' },
    ]);
  });

  it('finds its step again after a lost byte or digit', () => {
    const hex = asHex(THREE);
    expect(messagesOf(read(THREE.subarray(1)))).toEqual(levels(2, 3));
    expect(messagesOf(read(hex.subarray(0, 12), hex.subarray(13)))).toEqual(levels(2, 3));
  });

  it("keeps a boot loader's text, and follows a line that a terminal wrapped", () => {
    const wrapped = Buffer.from(asHex(THREE).toString().replace(/.{40}/g, '$&\r\n'));
    expect(messagesOf(read(Buffer.from('I: Jumping to the image\r\n'), wrapped))).toEqual([
      'Jumping to the image',
      ...levels(1, 2, 3),
    ]);
  });

  it('is read from hex that was saved as UTF-16', () => {
    expect(messagesOf(read(Buffer.from(`\ufeff${asHex(THREE)}`, 'utf16le')))).toEqual(levels(1, 2, 3));
  });

  it('waits through a pause in the middle of a message', () => {
    const decoder = createDecoder({ dictionary });
    const first = [...decoder.push(THREE.subarray(0, 60)), ...decoder.idle()];
    expect([messagesOf(first), messagesOf(decoder.push(THREE.subarray(60)))]).toEqual([levels(1), levels(2, 3)]);
  });

  it('says which file it needs', () => {
    for (const bytes of [THREE, asHex(THREE)])
      expect(() => decode(bytes)).toThrow('log_dictionary.json with --dictionary');
    expect(() => decode(THREE, { dictionary: Buffer.from('{"name":1}') })).toThrow('not a log dictionary');
    expect(() => decode(THREE, { dictionary: dictionaryFile(9) })).toThrow('version 9, and this release reads up to 3');
  });

  describe('in binary', () =>
    itSurvivesDamage(
      () => THREE,
      () => ({ dictionary, format: 'zephyr-dictionary' }),
    ));
  describe('in hex', () =>
    itSurvivesDamage(
      () => asHex(THREE),
      () => ({ dictionary, format: 'zephyr-dictionary-hex' }),
    ));
});
