/** The container of an ELF core file (System V ABI, "Program Header" and "Note Section"). */
import { ByteCursor, stringAt } from '../../../model/bytes.js';
import type { WordSize } from '../../../model/hex.js';
import type { MemoryRegion } from '../../../model/memory.js';
import { beginsWith } from '../../decoder.js';

export const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];
const E_TYPE_AT = 16;
const ET_CORE = 4;
const PT_LOAD = 1;
const PT_NOTE = 4;
const NOTE_HEADER_BYTES = 12;

export interface Note {
  owner: string;
  type: number;
  bytes: Uint8Array;
}

export interface CoreFile {
  machine: number;
  wordSize: WordSize;
  memory: MemoryRegion[];
  notes: Note[];
  /** Its headers promise more than there is. */
  isCut: boolean;
}

/** Undefined while the bytes are too few to say. */
export function isCoreFile(head: Uint8Array): boolean | undefined {
  if (beginsWith(head, ELF_MAGIC) === false) return false;
  return head.length < E_TYPE_AT + 2 ? undefined : head[E_TYPE_AT] === ET_CORE && head[E_TYPE_AT + 1] === 0;
}

/** As much of a little-endian core file as is there; undefined if that is not even its header. */
export function readCoreFile(bytes: Uint8Array): CoreFile | undefined {
  if (!isCoreFile(bytes)) return undefined;
  const wordSize = bytes[4] === 2 ? 8 : 4;
  return ByteCursor.attempt(() => {
    const header = new ByteCursor(bytes, E_TYPE_AT + 2);
    const core: CoreFile = { machine: header.u16(), wordSize, memory: [], notes: [], isCut: false };
    header.skip(4 + wordSize);
    const tableAt = header.word(wordSize);
    header.skip(wordSize + 6);
    const [entrySize, count] = [header.u16(), header.u16()];
    // Segments of a real file do not share bytes. Ones that did could make a small file endless work.
    let room = bytes.length;
    for (let i = 0; i < count && room >= 0; i++) {
      const taken = ByteCursor.attempt(() => addSegment(core, new ByteCursor(bytes, tableAt + i * entrySize)));
      if (taken === undefined) return { ...core, isCut: true };
      room -= taken;
    }
    return core;
  });
}

function addSegment(core: CoreFile, entry: ByteCursor): number {
  const { wordSize } = core;
  const type = entry.u32();
  entry.skip(wordSize - 4);
  const [offset, address] = [entry.word(wordSize), entry.word(wordSize)];
  entry.skip(wordSize);
  const size = entry.word(wordSize);
  const bytes = entry.bytes.subarray(Math.max(0, offset), Math.max(0, offset + size));
  core.isCut ||= bytes.length < size;
  if (type === PT_LOAD && bytes.length > 0) core.memory.push({ address, bytes });
  if (type === PT_NOTE) addNotes(core.notes, new ByteCursor(bytes));
  return bytes.length;
}

function addNotes(notes: Note[], cursor: ByteCursor): void {
  const padded = (size: number): number => Math.ceil(size / 4) * 4;
  while (cursor.remaining >= NOTE_HEADER_BYTES) {
    const [ownerSize, size, type] = [cursor.u32(), cursor.u32(), cursor.u32()];
    if (ownerSize + size === 0 || padded(ownerSize) + size > cursor.remaining) return;
    const owner = stringAt(cursor.take(padded(ownerSize)), 0);
    notes.push({ owner, type, bytes: cursor.take(Math.min(padded(size), cursor.remaining)).subarray(0, size) });
  }
}
