import { frameSmp, SmpConsoleReader } from '../../src/formats/smp/console-framing.js';
import { readSmp, SmpJoiner, writeSmp } from '../../src/formats/smp/packet.js';

const ANSWER = writeSmp({
  version: 1,
  operation: 3,
  group: 9,
  id: 0,
  sequence: 1,
  body: { o: 'pong'.repeat(30), ret: 0 },
});

export const smpTarget = {
  seeds: () => [Buffer.from(ANSWER), Buffer.concat(frameSmp(ANSWER))],
  run(bytes: Buffer) {
    for (const packet of new SmpJoiner().push(bytes)) readSmp(packet);
    for (const piece of new SmpConsoleReader().push(bytes)) if (piece.kind === 'packet') readSmp(piece.bytes);
  },
};
