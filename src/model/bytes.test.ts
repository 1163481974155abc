import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ByteCursor } from './bytes.js';

const READS = [
  ['u8', 1, (view: DataView) => view.getUint8(1)],
  ['i8', 1, (view: DataView) => view.getInt8(1)],
  ['u16', 2, (view: DataView, little: boolean) => view.getUint16(1, little)],
  ['u32', 4, (view: DataView, little: boolean) => view.getUint32(1, little)],
  ['i32', 4, (view: DataView, little: boolean) => view.getInt32(1, little)],
  ['i64', 8, (view: DataView, little: boolean) => Number(view.getBigInt64(1, little))],
  ['f32', 4, (view: DataView, little: boolean) => view.getFloat32(1, little)],
  ['f64', 8, (view: DataView, little: boolean) => view.getFloat64(1, little)],
] as const;

it.each(READS)('%s reads what a DataView does, and nothing outside its bytes', (method, size, expected) => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 9, maxLength: 9 }), fc.boolean(), (bytes, little) => {
      const cursor = new ByteCursor(bytes, 1, little);
      expect([cursor[method](), cursor.offset]).toEqual([expected(new DataView(bytes.buffer), little), 1 + size]);
      for (const offset of [-1, 10 - size, Number.NaN]) {
        expect(() => new ByteCursor(bytes, offset, little)[method]()).toThrow(/the data ends before/);
      }
    }),
  );
});

it('reads and skips LEB128 numbers of any length', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(0x7f), { minLength: 1, maxLength: 7 }), (groups) => {
      const bytes = Uint8Array.from(groups, (group, i) => (i < groups.length - 1 ? group | 0x80 : group));
      const value = groups.reduceRight((sum, group) => (sum << 7n) | BigInt(group), 0n);
      expect(new ByteCursor(bytes).uleb()).toBe(Number(value));
      expect(new ByteCursor(bytes).sleb()).toBe(Number(BigInt.asIntN(7 * groups.length, value)));
      const cursor = new ByteCursor(bytes);
      cursor.skipLeb();
      expect(cursor.remaining).toBe(0);
      expect(() => new ByteCursor(bytes.subarray(0, -1)).skipLeb()).toThrow(/the data ends before/);
    }),
  );
});
