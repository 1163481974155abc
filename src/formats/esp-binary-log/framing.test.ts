import { describe, expect, it } from 'vitest';
import { logFrame } from '../../../test/support/esp-dumps.js';
import { itSurvivesDamage, messagesOf, ofType } from '../../../test/support/properties.js';
import { decode } from '../../index.js';
import { expandLog } from '../../text/compact-log.js';

const TEXTS = [
  'tank',
  'level %d%% of %s, %.1f l, %llx, %c',
  '__ESP_BUFFER_HEX_FORMAT__ len %d, array %s, address %p',
  'app_init',
  'ELF file SHA256:  %s...',
];
const NOLOAD = `\0${TEXTS.join('\0')}\0`;
const [TAG, LEVEL, BUFFER, APP_INIT, SHA] = TEXTS.map((text) => NOLOAD.indexOf(text));
const section = (address: number, text: string) => ({ address, hex: Buffer.from(text).toString('hex') });
const strings = {
  wordSize: 4 as const,
  texts: {},
  espLog: { application: [section(0, NOLOAD), section(0x3f400120, 'main tank\0')] },
};
const ONE_AND_A_HALF = [0x3f, 0xf8, 0, 0, 0, 0, 0, 0];
const LINE = logFrame(2, 2, LEVEL, TAG, 1234, -7 >>> 0, 0x3f400125, ONE_AND_A_HALF, 1, 0x0a0d, 65);
const WORDS = { level: 'warning', module: 'tank', uptimeMs: 1234, message: 'level -7% of tank, 1.5 l, 100000a0d, A' };
const STREAM = Buffer.concat([
  Buffer.from('rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\nentry 0x4008069c\r\n'),
  logFrame(2, 3, SHA, APP_INIT, 120, '0123abcd9'),
  LINE,
  Buffer.from('a plain print\r\n'),
  logFrame(2, 3, BUFFER, 'in RAM', 1300, 3, Buffer.of(0, 10, 255), 0x3ffb0000),
]);

describe("ESP-IDF's binary log", () => {
  it('comes out in order with the text around it, and tells of the build', () => {
    const records = decode(STREAM, { strings });
    expect(messagesOf(records).slice(1)).toEqual([
      'entry 0x4008069c',
      'ELF file SHA256:  0123abcd9...',
      WORDS.message,
      'a plain print',
      '00 0a ff',
    ]);
    expect(records[0].type).toBe('reboot');
    expect(ofType(records, 'device')).toEqual([{ type: 'device', buildId: '0123abcd9' }]);
    expect(records.at(-1).module).toBe('in RAM');
  });

  it('keeps its level and time without the ELF file, and gets its words from a later one', () => {
    const [record] = decode(LINE);
    expect(record).toMatchObject({ level: 'warning', uptimeMs: 1234, message: expect.stringContaining('ELF file') });
    expect(expandLog(strings, record)).toEqual({ type: 'log', ...WORDS });
  });

  it("takes no words from another program's strings, nor from a format that the arguments do not fit", () => {
    for (const frame of [
      logFrame(1, 3, TAG, TAG, 5),
      logFrame(2, 3, LEVEL, TAG, 5, 1),
      logFrame(2, 3, TAG, TAG, 5, 1),
    ]) {
      expect(decode(frame, { strings })[0].compact.espIdf).toBe(frame.toString('hex'));
    }
  });

  it('counts a frame with a bad checksum as skipped', () => {
    const records = decode(Buffer.concat([LINE, Buffer.from(LINE).fill(9, 14, 15), LINE]), { strings });
    expect(records).toMatchObject([WORDS, { type: 'skipped', bytes: LINE.length }, WORDS]);
  });

  itSurvivesDamage(
    () => STREAM,
    () => ({ strings }),
  );
});
