import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../test/support/scratch.js';
import { keyAfter } from './batches.js';
import { DiskBatches } from './disk-batches.js';

const root = scratchFolder();
let count = 0;

function textIn(folder: string) {
  const store = new DiskBatches(folder);
  return store.restore().reduce((text, batch) => text + Buffer.from(store.read(batch)), '');
}

it('a spool has each byte once, at whatever step the gateway is killed, and however often it is started', () => {
  const step = fc.tuple(
    fc.constantFrom('read', 'read', 'settle', 'seal', 'send', 'detect'),
    fc.integer({ min: 1, max: 9 }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 25, size: 'max' }), (steps) => {
      const folder = join(root, String(count++));
      const store = new DiskBatches(folder);
      const sealed = store.restore();
      let [read, sent, settled, sender, key, open] = ['', '', 0, {}, undefined, undefined];
      for (const [what, size] of steps) {
        if (what === 'detect') sender = { clockHz: size };
        if (what === 'read') {
          const text = `${read.length};`.repeat(size);
          store.hold(Buffer.from(text), sender);
          read += text;
        }
        if (what === 'settle' && settled < read.length) {
          if (!open) key = keyAfter(key);
          open ??= { key, sender, size: 0 };
          const bytes = Buffer.from(read.slice(settled, settled + size));
          store.append(open, bytes);
          [open.size, settled] = [open.size + bytes.length, settled + bytes.length];
        }
        if (what === 'seal' && open) {
          store.seal(open);
          sealed.push(open);
          open = undefined;
        }
        if (what === 'send' && sealed.length > 0) {
          sent += Buffer.from(store.read(sealed[0]));
          store.remove(sealed.shift());
        }
      }
      const copy = `${folder}-copy`;
      cpSync(folder, copy, { recursive: true });
      expect([sent + textIn(folder), sent + textIn(folder)]).toEqual([read, read]);
      // Killed again between making a batch of the unsettled bytes and deleting their file.
      cpSync(copy, folder, { recursive: true });
      expect(sent + textIn(folder)).toBe(read);
      expect(readdirSync(folder).filter((name) => !name.endsWith('.batch'))).toEqual([]);
    }),
    { numRuns: 40 },
  );
});
