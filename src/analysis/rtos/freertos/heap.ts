import { formatWord } from '../../../model/hex.js';
import { known } from '../../../model/records.js';
import { overwrittenHeader } from '../heap-damage.js';
import type { Dump, Heap } from '../rtos.js';

/** A block's header: the next free block, and its size with the header. The size's top bit is set while it is in use. */
interface Block {
  next: number;
  size: number;
  isUsed: boolean;
}

/** The heap of `heap_4.c`. If only its counters are in the dump, it has no largest free block. */
export function heap4(dump: Dump): Heap[] {
  const { image, memory } = dump;
  const array = image.symbols.named('ucHeap');
  const [end, free, leastFree] = ['pxEnd', 'xFreeBytesRemaining', 'xMinimumEverFreeBytesRemaining'].map((name) =>
    variable(dump, name),
  );
  // Until the first allocation, the heap has no end marker.
  if (!array || !end || free === undefined) return [];
  const size = array.end - array.start;
  const mostUsed = leastFree === undefined || leastFree > size ? undefined : size - leastFree;
  const heap = known({ name: 'ucHeap', address: array.start, size, mostUsed });
  if (end <= array.start || end >= array.end || free < 0 || free > size)
    return [{ ...heap, damage: { what: 'its own variables were overwritten', evidence: [] } }];
  const counted = { ...heap, used: size - free, free };
  if (!memory.from(array.start, size)) return [counted];
  const alignment = headerBytes(dump);
  return [{ ...counted, ...walk(dump, Math.ceil(array.start / alignment) * alignment, end) }];
}

/** The room in the block that `pvPortMalloc` returned as this address. */
export function heapBlockSize(dump: Dump, address: number): number | undefined {
  const array = dump.image.symbols.named('ucHeap');
  const header = headerBytes(dump);
  const block = array && address > array.start ? blockAt(dump, address - header) : undefined;
  const isSound = array && block?.isUsed && block.next === 0 && address - header + block.size <= array.end;
  return isSound ? block.size - header : undefined;
}

function walk(dump: Dump, start: number, end: number): Partial<Heap> {
  const header = headerBytes(dump);
  let nextFree = blockAt(dump, dump.image.symbols.named('xStart')?.start ?? -1)?.next;
  let before: { address: number; size: number } | undefined;
  let largestFree = 0;
  for (let address = start; address < end; ) {
    const block = blockAt(dump, address);
    const fits = block && block.size >= header && block.size % 4 === 0 && address + block.size <= end;
    if (!fits || (block.isUsed ? block.next !== 0 : block.next <= address || block.next > end))
      return { damage: overwrittenHeader(dump, address, before) };
    if (!block.isUsed) {
      if (nextFree !== undefined && nextFree !== address) {
        const what = `the free block at ${formatWord(address + header, dump.crash.capture.wordSize)} is not in the list of free blocks`;
        return { damage: { what, evidence: [] } };
      }
      nextFree = block.next;
      largestFree = Math.max(largestFree, block.size - header);
    }
    before = { address: address + header, size: block.size - header };
    address += block.size;
  }
  return blockAt(dump, end)?.size === 0 ? { largestFree } : { damage: overwrittenHeader(dump, end, before) };
}

function blockAt(dump: Dump, address: number): Block | undefined {
  const { wordSize } = dump.crash.capture;
  const link = dump.memory.read(address, wordSize);
  // No block is as large as 2 GiB, so the low word holds the size, whatever the width of `size_t`.
  const [low, top] = [dump.memory.u32(address + wordSize), dump.memory.read(address + 2 * wordSize - 1, 1)];
  if (link === undefined || low === undefined || top === undefined) return undefined;
  // With configENABLE_HEAP_PROTECTOR, links are scrambled. Some releases leave the null link of a used block plain.
  const canary = link === 0 ? 0 : (variable(dump, 'xHeapCanary') ?? 0);
  const next = canary === 0 ? link : Number(BigInt(link) ^ BigInt(canary));
  return { next, size: low % 2 ** 31, isUsed: top >= 0x80 };
}

/** Two words, rounded up to the port's alignment. */
function headerBytes({ crash }: Dump): number {
  return crash.arch === 'riscv' ? 16 : 2 * crash.capture.wordSize;
}

function variable({ image, memory, crash }: Dump, name: string): number | undefined {
  return memory.read(image.symbols.named(name)?.start ?? -1, crash.capture.wordSize);
}
