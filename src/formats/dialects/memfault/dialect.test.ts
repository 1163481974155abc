import { expect, it } from 'vitest';
import { decode } from '../../../index.js';

it('reads the level, the uptime and the count of dropped messages', () => {
  const text = 'I [123456] valve open, step=4\r\n... 5 messages dropped ...\r\nE [123999] stuck\r\nA [1] plain\r\n';
  expect(decode(Buffer.from(text))).toEqual([
    { type: 'log', level: 'info', message: 'valve open, step=4', uptimeMs: 123456 },
    { type: 'log', message: '... 5 messages dropped ...', dropped: 5 },
    { type: 'log', level: 'error', message: 'stuck', uptimeMs: 123999 },
    { type: 'log', message: 'A [1] plain' },
  ]);
});
