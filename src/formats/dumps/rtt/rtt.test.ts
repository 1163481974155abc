import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, messagesOf } from '../../../../test/support/properties.js';
import { bytesOf, dumpLines, dumpWrites, STACK_ADDRESS, words } from '../../../../test/support/zephyr-text.js';
import { decode } from '../../registry.js';

/** RAM with a control block whose 32-byte buffer has had the text written through it. */
function ram(base: number, text: string) {
  const image = Buffer.alloc(512);
  image.write('SEGGER RTT', 20);
  image.write('SEGGER RTT', 128);
  words(2, 1, 0, base + 300, 32, text.length % 32, 0, 0).copy(image, 144);
  [...Buffer.from(text)].forEach((byte, i) => void image.writeUInt8(byte, 300 + (i % 32)));
  return image;
}

describe('text in an RTT buffer', () => {
  it('is recovered from a RAM image, oldest first and without the line that is partly overwritten', () => {
    expect(messagesOf(decode(ram(0x20000000, 'I: one\nW: two\n')))).toEqual(['one', 'two']);
    expect(messagesOf(decode(ram(0x1fff8000, 'I: the oldest line\nI: second\nE: the last one\n')))).toEqual([
      'second',
      'the last one',
    ]);
  });

  it('needs the address of an image that does not begin at a round one', () => {
    const image = ram(0x20000234, 'I: one\n');
    expect(decode(image)).toMatchObject([{ reason: expect.stringContaining('--base-address') }]);
    expect(messagesOf(decode(image, { baseAddress: 0x20000234 }))).toEqual(['one']);
  });

  it('comes before the crash of a coredump, in binary or as text', () => {
    const writes = dumpWrites({ stack: ram(STACK_ADDRESS, 'W: dry\n') });
    for (const bytes of [Buffer.concat(writes), bytesOf(dumpLines(writes))]) {
      expect(decode(bytes).filter(({ crashPart }) => !crashPart)).toMatchObject([
        { level: 'warning', message: 'dry' },
        { type: 'crash' },
      ]);
    }
  });

  itSurvivesDamage(
    () => ram(0x20000000, 'I: one\n'),
    () => ({ format: 'ram-image' }),
  );
});
