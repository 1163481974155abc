import { hash } from 'node:crypto';

/** The bytes of an uploaded file, which may be too many to keep in memory. */
export interface Content {
  readonly size: number;
  readonly sha256: string;
  /** A copy of a range, by default of all. */
  read(start?: number, end?: number): Promise<Uint8Array>;
}

export function contentOf(file: Content | Uint8Array): Content {
  if (!(file instanceof Uint8Array)) return file;
  return {
    size: file.length,
    sha256: hash('sha256', file),
    read: async (start, end) => new Uint8Array(file.subarray(start, end)),
  };
}
