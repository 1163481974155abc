import { formatWord } from '../../../model/hex.js';
import { known } from '../../../model/records.js';
import type { Value } from '../../variables/value.js';
import { overwrittenHeader } from '../heap-damage.js';
import { structsNamed } from '../objects.js';
import type { Dump, Heap } from '../rtos.js';

/** Chunks are counted in units of 8 bytes from the start of `struct z_heap`, which is chunk 0. */
const UNIT = 8;
/** The fields of a chunk's header. Only a free chunk has the last two. */
const Field = { leftSize: 0, sizeAndUsed: 1, previousFree: 2, nextFree: 3 };
const MAX_HEAPS = 32;

/** Every `sys_heap` that is wholly in the dump: that of `k_malloc`, that of `malloc`, and the program's own. */
export function zephyrHeaps(dump: Dump): Heap[] {
  const { image, typed, memory } = dump;
  const kernel = image.symbols.named('_kernel');
  // Smaller dumps have `_kernel` without the variables around it, and are spared the search through all variables.
  const hasRam =
    kernel && [kernel.start - 4, kernel.start].some((at) => memory.from(at, kernel.end - kernel.start + 4));
  if (!hasRam || !image.symbols.named('sys_heap_init')) return [];
  return structsNamed(image, 'sys_heap')
    .slice(0, MAX_HEAPS)
    .flatMap(({ name, type, address }): Heap[] => {
      const heap = typed.at(type, address);
      const header = heap?.member('heap')?.target;
      const start = header?.address;
      const end = header?.member('end_chunk')?.number;
      if (!start || end === undefined || !memory.from(start, Math.min(end, 2) * UNIT)) return [];
      const given = heap?.member('init_bytes')?.number || undefined;
      const report = { name: name.replace(/\.heap$/, ''), address: start, size: given ?? end * UNIT };
      if (end === 0 || end * UNIT > report.size)
        return [{ ...report, damage: { what: 'its own header was overwritten', evidence: [] } }];
      if (!memory.from(start, end * UNIT + 4)) return [];
      const walked = walk(dump, start, end, report.size);
      return [known({ ...report, ...walked, mostUsed: peakOf(header, walked.used) })];
    });
}

/** The kernel's counts leave out the heap's own tables, which are part of `used`. */
function peakOf(header: Value | undefined, used: number | undefined): number | undefined {
  const [now, most] = ['allocated_bytes', 'max_allocated_bytes'].map((name) => header?.member(name)?.number);
  return used === undefined || now === undefined || most === undefined || most < now ? undefined : used + most - now;
}

function walk(dump: Dump, start: number, end: number, size: number): Partial<Heap> {
  const { memory } = dump;
  // Chunk 0 has no left neighbour, so its first field is zero; with fields of 16 bits its size follows in the same word.
  const width = memory.u32(start) === 0 ? 4 : 2;
  const headerBytes = 2 * width;
  const field = (chunk: number, index: number): number | undefined =>
    chunk <= end ? memory.read(start + chunk * UNIT + index * width, width) : undefined;
  let [free, largest, left] = [0, 0, 0];
  for (let chunk = 0; ; ) {
    const address = start + chunk * UNIT;
    const sizeAndUsed = field(chunk, Field.sizeAndUsed) ?? 0;
    const units = sizeAndUsed >>> 1;
    const fits = chunk === end ? units === 0 : units > 0 && chunk + units <= end;
    if (!fits || field(chunk, Field.leftSize) !== left) {
      const before =
        chunk > left ? { address: address - left * UNIT + headerBytes, size: left * UNIT - headerBytes } : undefined;
      return { damage: overwrittenHeader(dump, address, before) };
    }
    if (chunk === end) return { used: size - free, free, largestFree: largest };
    // In a heap with wide headers, one unit is too small for links, and is in no list.
    if (!(sizeAndUsed & 1) && units * UNIT > headerBytes) {
      const [previous = 0, next = 0] = [field(chunk, Field.previousFree), field(chunk, Field.nextFree)];
      if (!previous || !next || previous >= end || next >= end) {
        const block = formatWord(address + headerBytes, dump.crash.capture.wordSize);
        const evidence = [
          { text: 'A free block keeps its links where its data began, and these lead out of the heap' },
        ];
        return { damage: { what: `the block at ${block} was written after it was freed`, evidence } };
      }
      free += units * UNIT;
      largest = Math.max(largest, units * UNIT - headerBytes);
    }
    left = units;
    chunk += units;
  }
}
