import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as f from '../../../test/support/ferrite.js';
import { decodeInPieces } from '../../../test/support/pieces.js';
import { itSurvivesDamage, messagesOf, ofType } from '../../../test/support/properties.js';
import { decodeResuming } from '../../../test/support/resuming.js';
import { chunked, counter, message } from '../../../test/support/sdk-messages.js';
import { bytesOf, faultLines, recordsOf } from '../../../test/support/zephyr-text.js';
import { createDecoder, decode } from '../registry.js';
import { PublishedLines } from './published-lines.js';

const UPLOADS = {
  ferrite: f.session([f.info('pump'), f.metrics(f.counter('n', 10)), f.heartbeat()]),
  'the SDK': chunked(message(counter(10)), 20),
};
const story = (records) => records.flatMap((record) => record.message ?? (record.name === 'n' ? 'metric' : []));

describe.each(Object.entries(UPLOADS))('text and the chunks of %s on one link', (_, upload) => {
  it.each([0, 1, 500])('come out in order after %i lines', (count) => {
    const before = Array.from({ length: count }, (_, i) => `tick ${i}`);
    const bytes = Buffer.concat([bytesOf(before), upload, bytesOf(['Upload OK: 3 chunks', 'I: resting'])]);
    expect(story(decode(bytes))).toEqual([...before, 'metric', 'Upload OK: 3 chunks', 'resting']);
    expect(ofType(decode(bytes), 'skipped')).toEqual([]);
  });

  it('do not harm each other wherever a chunk breaks into a fault', () => {
    const text = bytesOf(['starting up', ...faultLines()]);
    const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.integer({ min: 13, max: text.length }), sizes, (at, each) => {
        const bytes = Buffer.concat([text.subarray(0, at), upload, text.subarray(at)]);
        const records = decode(bytes, { format: 'console' });
        expect(ofType(records, 'crash')).toEqual(ofType(decode(text), 'crash'));
        expect(decodeInPieces(bytes, each, { format: 'console' })).toEqual(records);
        expect(story(decodeResuming(bytes, each, { format: 'console' })).sort()).toEqual(story(records).sort());
      }),
      { numRuns: 25 },
    );
  });

  it('leave nothing pending behind a prompt when the link is quiet', () => {
    const decoder = createDecoder({ format: 'console' });
    decoder.push(Buffer.concat([Buffer.from('uart:~$ '), upload]));
    decoder.idle();
    expect(decoder.pendingBytes).toBe(0);
  });

  itSurvivesDamage(() => Buffer.concat([bytesOf(['starting up']), upload, bytesOf(['I: sent it all']), upload]));
});

describe('texts published over MQTT', () => {
  const linesOf = (...connections: string[][]) => {
    const parts = connections.flatMap((texts) => {
      const lines = new PublishedLines();
      return texts.map((text) => lines.add('logs', Buffer.from(text)));
    });
    return messagesOf(decode(Buffer.concat(parts)));
  };
  const long = `[00:00:01.000,000] <inf> app: ${'x'.repeat(150)}\r\n`;
  const pieces = long.match(/.{1,64}/gs);

  it.each([64, 100, 256])('are a line each, at %i bytes too', (size) => {
    const texts = ['first', 'second', 'third'].map((word) => word.padEnd(size, '.'));
    expect(linesOf(texts)).toEqual(texts);
  });

  it("are joined where they are Zephyr's pieces", () => {
    expect(linesOf([...pieces, 'next'])).toEqual([...messagesOf(recordsOf([long.trim()])), 'next']);
  });

  it('are not joined to a piece of another size or connection', () => {
    expect(linesOf([pieces[0], 'by hand'])).toEqual(['x'.repeat(34), 'by hand']);
    expect(linesOf([pieces[0]], ['again\r\n'])).toEqual(['x'.repeat(34), 'again']);
  });
});
