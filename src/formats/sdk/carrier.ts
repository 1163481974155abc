import type { Carrier, Part } from '../carry/carrier.js';
import type { Chunk } from './chunk.js';
import { identityOf, lineIdentityOf, readMessage } from './message.js';
import { INCOMPLETE_MESSAGE, PartialMessage } from './reassembly.js';

const KIND = 'chunks';

function partOf({ crc, offset, isLast, payload }: Chunk): Part {
  return { kind: KIND, name: crc, start: offset, size: payload.length, isLast, bytes: payload };
}

export const sdkCarrier: Carrier<Chunk> = {
  kind: KIND,
  joining: {
    wholes: 'messages',
    maxUnfinished: 1000,
    partOf,
    join(parts) {
      const crc = Number(parts[0]?.name);
      const partial = new PartialMessage(crc);
      for (const { start, isLast, bytes } of parts)
        partial.add({ type: 'chunk', crc, offset: start, isLast, payload: bytes });
      const bytes = partial.complete();
      if (!bytes) return undefined;
      const message = readMessage(bytes);
      if (message.type === 'skipped') return [message];
      return Object.assign(message, {
        identity: identityOf(message),
        identityOf: lineIdentityOf.bind(undefined, message),
        whole: partOf({ type: 'chunk', crc, offset: 0, isLast: true, payload: bytes }),
      });
    },
    giveUp: (parts) => [
      { type: 'skipped', bytes: parts.reduce((sum, { size }) => sum + size, 0), reason: INCOMPLETE_MESSAGE },
    ],
  },
};
