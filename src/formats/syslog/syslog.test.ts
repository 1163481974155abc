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

  itSurvivesDamage(
    () => counted(READY, READY.padEnd(480), 'rest', READY),
    () => ({ format: 'syslog' }),
  );
});
