import type { Database } from '../schema/schema.js';
import type { BlobTable } from './blobs.js';
import { Documents } from './documents.js';

/** The source of one ELF file. Files go by their names in its debug information, which are never opened. */
export interface StoredSources {
  /** The ELF file's blob. */
  id: string;
  /** Each file is deflated apart, so that it can be read alone from its range of the blob. */
  texts?: { blob: string; ranges: [file: string, start: number, end: number][] };
  links?: { url: string; paths: [file: string, path: string][] };
}

export class SourceFileTable {
  private readonly documents: Documents<StoredSources>;

  constructor(
    db: Database,
    private readonly blobs: BlobTable,
  ) {
    this.documents = new Documents(db, 'sources');
  }

  get(elfBlob: string): Promise<StoredSources | undefined> {
    return this.documents.get(elfBlob);
  }

  /** The texts and the links are each replaced if they are given. The texts' blob must be stored already. */
  async update({ id, texts, links }: StoredSources): Promise<StoredSources> {
    const old = await this.get(id);
    if (texts && old?.texts && old.texts.blob !== texts.blob) await this.blobs.remove(old.texts.blob);
    return this.documents.save({ id, texts: texts ?? old?.texts, links: links ?? old?.links });
  }

  async remove(elfBlob: string): Promise<void> {
    const { texts } = (await this.get(elfBlob)) ?? {};
    if (texts) await this.blobs.remove(texts.blob);
    await this.documents.remove(elfBlob);
  }
}
