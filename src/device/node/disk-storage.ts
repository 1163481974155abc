import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { SpooledMessage, SpoolStorage } from '../telemetry/spool.js';

const MESSAGE_FILE = /^(\d{16})\.(message|crash)$/;

/** After a power cut the file is either as it was or as it is meant to be. */
export function writeDurably(path: string, data: Uint8Array | string): void {
  const temporary = join(dirname(path), 'unfinished');
  writeFileSync(temporary, data, { flush: true, mode: 0o600 });
  renameSync(temporary, path);
  // Windows cannot open a folder, and needs no help there.
  if (process.platform === 'win32') return;
  const folder = openSync(dirname(path), 'r');
  fsyncSync(folder);
  closeSync(folder);
}

/** A file for each message, in a folder that one process at a time may use. */
export class DiskStorage implements SpoolStorage {
  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }

  list(): SpooledMessage[] {
    return readdirSync(this.folder)
      .sort()
      .flatMap((name) => {
        const [, id, kind] = MESSAGE_FILE.exec(name) ?? [];
        return id
          ? [{ id: Number(id), size: statSync(join(this.folder, name)).size, isPrecious: kind === 'crash' }]
          : [];
      });
  }

  put(message: SpooledMessage, bytes: Uint8Array): void {
    writeDurably(this.pathOf(message), bytes);
  }

  /** One that someone has deleted is empty, and so does not hold up the rest. */
  get(message: SpooledMessage): Uint8Array {
    return existsSync(this.pathOf(message)) ? readFileSync(this.pathOf(message)) : new Uint8Array();
  }

  remove(message: SpooledMessage): void {
    rmSync(this.pathOf(message), { force: true });
  }

  readState(): string | undefined {
    const path = join(this.folder, 'state.json');
    return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  }

  writeState(state: string): void {
    writeDurably(join(this.folder, 'state.json'), state);
  }

  private pathOf({ id, isPrecious }: SpooledMessage): string {
    return join(this.folder, `${String(id).padStart(16, '0')}.${isPrecious ? 'crash' : 'message'}`);
  }
}
