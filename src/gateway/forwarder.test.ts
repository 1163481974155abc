import { expect, it } from 'vitest';
import { FieldtraceError } from '../model/errors.js';
import { Forwarder } from './forwarder.js';
import { Unavailable } from './server-client.js';

function forwardTo(ingest, options = {}) {
  const notices = [];
  const forwarder = new Forwarder({
    client: { ingest },
    sender: () => ({}),
    onNotice: (text) => notices.push(text),
    ...options,
  });
  return { forwarder, notices };
}

it('resends the same bytes under the same key, in order, until the server takes them', async () => {
  const attempts = [];
  const { forwarder, notices } = forwardTo(async (bytes, { idempotencyKey }) => {
    attempts.push([Buffer.from(bytes).toString(), idempotencyKey]);
    if (attempts.length < 3) throw new FieldtraceError('unreachable', 'Down.');
  });
  for (const text of ['a', 'b', 'c']) forwarder.add(Buffer.from(text));
  expect(await forwarder.finish(60_000)).toBe(0);
  expect(attempts.map(([text]) => text)).toEqual(['a', 'a', 'a', 'bc']);
  expect(new Set(attempts.map(([, key]) => key)).size).toBe(2);
  expect(notices).toEqual(['Down. Trying again.', 'The server is taking data again.']);
});

it('moves on from a piece that can never be stored, and counts it', async () => {
  const { forwarder } = forwardTo(async (bytes) => {
    if (bytes.length === 3) throw new FieldtraceError('bad-input', 'No.');
  });
  forwarder.add(Buffer.from('bad'));
  forwarder.add(Buffer.from('good'));
  expect(await forwarder.finish(60_000)).toBe(3);
});

it('drops the oldest when the queue is full, and says so', async () => {
  const sent = [];
  const { forwarder, notices } = forwardTo(async (bytes) => sent.push(bytes[0]), { maxQueuedBytes: 3 * 2 ** 20 });
  for (const value of [1, 2, 3, 4]) forwarder.add(Buffer.alloc(2 ** 20, value));
  expect(await forwarder.finish(60_000)).toBe(2 ** 20);
  expect([sent, notices]).toEqual([[1, 3, 4], [expect.stringMatching(/dropped/)]]);
});

it('gives up at the end on a server that stays away', async () => {
  const { forwarder } = forwardTo(() => Promise.reject(new FieldtraceError('unreachable', 'Down.')));
  forwarder.add(Buffer.from('abc'));
  expect(await forwarder.finish(1)).toBe(3);
});

it('stays away for as long as the server asks', async () => {
  let attempts = 0;
  const { forwarder } = forwardTo(() => Promise.reject(new Unavailable(`Attempt ${++attempts}.`, 3600_000)));
  forwarder.add(Buffer.from('abc'));
  expect([await forwarder.finish(600), attempts]).toEqual([3, 1]);
});
