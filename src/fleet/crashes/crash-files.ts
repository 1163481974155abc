import { decodeRawCrash } from '../../formats/registry.js';
import type { MemoryWindow } from '../../model/api.js';
import type { RawCrash } from '../../model/crash.js';
import { FieldtraceError } from '../../model/errors.js';
import { bytesToHex, formatWord } from '../../model/hex.js';
import { Memory } from '../../model/memory.js';
import type { CrashRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { type Download, downloadOf } from '../files/stored-files.js';
import { found } from '../ids.js';

/** The bytes behind a stored crash. */
export class CrashFiles {
  constructor(private readonly tables: Tables) {}

  /** `decode` and `gdb` read it. */
  async dump(id: string): Promise<RawCrash> {
    const row = await findCrash(this.tables, id);
    return { format: row.raw_format, bytes: row.raw };
  }

  async elf(id: string): Promise<Download> {
    const { symbols_blob: blob } = await findCrash(this.tables, id);
    if (!blob) throw new FieldtraceError('not-found', `Crash ${id} has no ELF file. Upload it, or give it with --elf.`);
    return downloadOf(this.tables, blob, await this.tables.blobs.sizeOf(blob));
  }

  async memory(id: string, address: number, length: number): Promise<MemoryWindow> {
    const { memory = [], wordSize = 4 } = decodeRawCrash(await this.dump(id))?.capture ?? {};
    const bytes = new Memory(memory).from(address);
    const place = formatWord(address, wordSize);
    if (!bytes) throw new FieldtraceError('not-found', `The memory at ${place} was not saved with crash ${id}.`);
    return { address: place, data: bytesToHex(bytes.subarray(0, length)) };
  }
}

export async function findCrash({ crashes }: Tables, id: string): Promise<CrashRow> {
  const row = /^\d{1,15}$/.test(id) ? await crashes.getWithRaw(Number(id)) : undefined;
  return found(row, `crash ${id}`);
}
