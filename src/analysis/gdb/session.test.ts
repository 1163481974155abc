import fc from 'fast-check';
import { expect, it } from 'vitest';
import { crashesOf, dumpLines } from '../../../test/support/zephyr-text.js';
import { CrashTarget } from './session.js';

const target = new CrashTarget(crashesOf(dumpLines())[0]);
const frame = (text) =>
  `$${text}#${(Buffer.from(text, 'latin1').reduce((sum, byte) => sum + byte, 0) % 256).toString(16).padStart(2, '0')}`;

it('answers packets however they are split, and asks again for a corrupt one', () => {
  const input = `+${frame('m20001000,2')}$g#00${frame('m0,4')}${frame('M20001000,1:00')}`;
  fc.assert(
    fc.property(fc.nat(input.length), (at) => {
      const exchange = target.connect(() => undefined);
      expect(exchange.push(input.slice(0, at)) + exchange.push(input.slice(at))).toBe(
        `+${frame('0102')}-+${frame('E14')}+${frame('E01')}`,
      );
    }),
  );
});

it('acknowledges any packet', () => {
  const packet = fc.array(
    fc.constantFrom('m', 'qXfer:features:read:target.xml:', 'ffffffffffffffff', '0', ',', 'g', 'z'),
  );
  fc.assert(
    fc.property(packet, (parts) =>
      target
        .connect(() => undefined)
        .push(frame(parts.join('')))
        .startsWith('+'),
    ),
  );
});
