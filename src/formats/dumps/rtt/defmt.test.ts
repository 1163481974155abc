import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { probeRsDump } from '../../../../test/support/cortex-m-reports.js';
import { buildDefmtElf, rzcobs } from '../../../../test/support/defmt.js';
import { messagesOf } from '../../../../test/support/properties.js';
import { words } from '../../../../test/support/zephyr-text.js';
import { decode, loadSymbols } from '../../../index.js';

const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-rtt-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** RAM whose 32-byte ring, never cleared, has had so many frames written through it. */
function ram(count: number) {
  const frames = Array.from({ length: count }, (_, i) => rzcobs(Buffer.of(1, 0, i + 1)));
  const stream = Buffer.concat([Buffer.of(0), ...frames]);
  const image = Buffer.alloc(512).fill(0x9d, 300, 332);
  image.write('SEGGER RTT', 0);
  words(1, 0, 0, 0x20000000 + 300, 32, stream.length % 32, 0, 0).copy(image, 16);
  for (const [i, byte] of stream.entries()) image[300 + (i % 32)] = byte;
  return image;
}

it('recovers defmt from the RTT buffer of a RAM image or a dump, oldest first', () => {
  const { strings } = loadSymbols(buildDefmtElf(join(folder, 'tank.elf'), 'rzcobs', [['info', 'level {=u8}']]));
  const levels = (...values: number[]) => values.map((value) => `level ${value}`);
  expect(messagesOf(decode(ram(2), { strings }))).toEqual(levels(1, 2));
  expect(messagesOf(decode(ram(11), { strings }))).toEqual(levels(5, 6, 7, 8, 9, 10, 11));
  expect(messagesOf(decode(probeRsDump({ 15: 4 }, [[0x20000000, ram(2)]]), { strings }))).toEqual(levels(1, 2));
});
