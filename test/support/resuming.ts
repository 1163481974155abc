import { newBookmark, Resumption } from '../../src/formats/carry/resumption.js';
import { RecordDecoder } from '../../src/formats/record-decoder.js';
import { formatNamed } from '../../src/formats/registry.js';

/** Decodes as a server does, with a new decoder for each piece. It should give what `decode` gives for the whole. */
export function decodeResuming(bytes: Uint8Array, sizes: number[], options: { format: string }, patience = 'live') {
  const items = [];
  let [bookmark, pending] = [newBookmark(), new Uint8Array()];
  for (let at = 0, i = 0, isLast = false; !isLast; at += sizes[i++ % sizes.length]) {
    isLast = at >= bytes.length;
    const all = Buffer.concat([pending, bytes.subarray(at, at + sizes[i % sizes.length])]);
    const piece = new Resumption(formatNamed(options.format), options, bookmark, isLast ? 'closed' : patience);
    for (const item of [...piece.push(all), ...piece.end()]) {
      if (piece.unfinished.has(item)) piece.unfinished.get(item).place = items.length;
      items.push(item);
    }
    for (const [{ place }, record] of piece.revisions) items[place] = record;
    [bookmark, pending] = [JSON.parse(JSON.stringify(piece.bookmark)), all.subarray(all.length - piece.pendingBytes)];
  }
  return new RecordDecoder({
    format: options.format,
    pendingBytes: 0,
    push: () => [],
    idle: () => [],
    end: () => items,
  }).end();
}
