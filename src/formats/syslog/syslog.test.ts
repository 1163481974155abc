import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, messagesOf } from '../../../test/support/properties.js';
import { decode } from '../registry.js';

const counted = (...messages: string[]) =>
  Buffer.from(messages.map((text) => `${Buffer.byteLength(text)} ${text}`).join(''));
const READY = '<134>1 1970-01-01T00:00:01.250500Z 192.0.2.1 - - - - app: ready';

describe('syslog', () => {
  it.each([
    [READY, [{ id: '192.0.2.1' }, { level: 'info', module: 'app', message: 'ready', uptimeMs: 1250.5 }]],
    [
      '<131>1 tag 2026-01-31T12:00:00.000000Z pump rx - - - net: a: b',
      [
        { id: 'pump' },
        { level: 'error', module: 'net', thread: 'rx', message: 'a: b', time: '2026-01-31T12:00:00.000Z' },
      ],
    ],
    [
      '<135>1 - pump - - - [meta sequenceId="1" sysUpTime="250"][origin software="tank" swVersion="1.4.2" x="\\"]"] app: up',
      [
        { id: 'pump' },
        { softwareType: 'tank', softwareVersion: '1.4.2' },
        { level: 'debug', message: 'up', uptimeMs: 2500 },
      ],
    ],
    [
      '<10>Jan  3 12:00:00 pump cron: failed',
      [{ id: 'pump' }, { level: 'critical', module: 'cron', message: 'failed' }],
    ],
  ])('%s', (text, records) => {
    expect(decode(counted(text))).toMatchObject(records);
    expect(decode(Buffer.from(`${text}\n`))).toMatchObject(records);
  });

  it('joins the rest of a message that filled the buffer', () => {
    const long = READY.padEnd(480, '.');
    expect(messagesOf(decode(counted(long, ' and more', READY, 'stray')))).toEqual([
      `${long.split('app: ')[1]} and more`,
      'ready',
      'stray',
    ]);
  });

  describe('as Zephyr 4.3 sends it', () => {
    const head = '<134>1 1970-01-01T00:00:03.580000Z ';
    const data = '[meta sequenceId="1" sysUpTime="457"][origin software="zephyr" swVersion="67305472"]';
    const line = { level: 'info', module: 'app', message: '[tank] ready', uptimeMs: 3580 };

    it.each([
      [' - - - - ', [line]],
      ['pump  - - - ', [{ id: 'pump' }, line]],
      [' - - - ', [line]],
      [
        ` main - - ${data}`,
        [
          { softwareType: 'zephyr', softwareVersion: '4.3.0' },
          { ...line, thread: 'main' },
        ],
      ],
    ])('with the fields %j', (fields, records) => {
      expect(decode(counted(`${head}${fields}app: [tank] ready`))).toMatchObject(records);
    });

    it('has a banner and prints without a header, and a hexdump on one line', () => {
      const row = (hex, text) => `${' '.repeat(84)}${hex.padEnd(49)}|${text.padEnd(17)}`;
      const dump = `${head}pump - - - - app: rx${row('30 31 32 33 34 35 36 37  38 39 61 62 63 64 65 66 ', '01234567 89abcdef')}${row('58 59', 'XY')}`;
      expect(decode(counted('*** Booting Zephyr OS build 4.3.0 ***\r\n', dump, 'plain\r\n'))).toMatchObject([
        { type: 'reboot' },
        { type: 'log' },
        { id: 'pump' },
        { message: 'rx', data: Buffer.from('0123456789abcdefXY').toString('hex') },
        { message: 'plain' },
      ]);
    });
  });

  itSurvivesDamage(
    () => counted(READY, READY.padEnd(480), 'rest', READY),
    () => ({ format: 'syslog' }),
  );
});
