import { expect, it } from 'vitest';
import { PacedWriter } from './paced-writer.js';

it('writes small pieces in order, with a pause between them', async () => {
  const seen = [];
  const write = (bytes) => {
    seen.push(String(bytes));
    setTimeout(() => seen.push('pause'));
  };
  const writer = new PacedWriter({ write }, { chunkBytes: 4 });
  void writer.write(Buffer.from('abcdef'));
  await writer.write(Buffer.from('gh'));
  expect(seen).toEqual(['abcd', 'pause', 'ef', 'pause', 'gh']);
});
