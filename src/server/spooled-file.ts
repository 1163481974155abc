import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Content } from '../fleet/files/content.js';
import { causeOf, FieldtraceError } from '../model/errors.js';

/** A body that waits on disk. Its file has no name, so nothing is left of it if the server is killed. */
export class SpooledFile implements Content {
  size = 0;
  sha256 = '';
  private readonly hash = createHash('sha256');
  private handle?: FileHandle;
  private writing: Promise<void> = Promise.resolve();

  constructor(private readonly folder: string) {}

  /** Resolves when the part is written. */
  add(part: Uint8Array): Promise<void> {
    this.size += part.length;
    this.hash.update(part);
    this.writing = this.writing.then(() => this.write(part));
    return this.writing;
  }

  async end(): Promise<this> {
    await this.writing;
    this.sha256 = this.hash.digest('hex');
    return this;
  }

  async read(start = 0, end = this.size): Promise<Uint8Array> {
    const bytes = new Uint8Array(Math.min(end, this.size) - start);
    for (let at = 0; at < bytes.length; ) {
      const { bytesRead = 0 } = (await this.handle?.read(bytes, at, bytes.length - at, start + at)) ?? {};
      if (bytesRead === 0) throw new Error('The spooled body is shorter than what was written to it.');
      at += bytesRead;
    }
    return bytes;
  }

  /** What the audit log says of it. */
  toJSON(): object {
    return { size: this.size, sha256: this.sha256 };
  }

  async close(): Promise<void> {
    await this.writing.catch(() => undefined);
    await this.handle?.close();
  }

  private async write(part: Uint8Array): Promise<void> {
    try {
      if (!this.handle) {
        const path = join(this.folder, `fieldtrace-upload-${randomUUID()}`);
        this.handle = await open(path, 'wx+', 0o600);
        await unlink(path);
      }
      await this.handle.writeFile(part);
    } catch (cause) {
      const message = `The server cannot keep the upload on its disk (${causeOf(cause)}). Try again later.`;
      throw new FieldtraceError('unavailable', message, { cause });
    }
  }
}
