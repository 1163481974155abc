import type { Clock } from '../clock.js';
import { encodeUtf8 } from '../utf8.js';
import type { BlockDevice } from './block-device.js';
import { formatDisk } from './boot-sector.js';
import { FileError } from './errors.js';
import { FatVolume, type FileInfo, type Path } from './fat-volume.js';

/** `w` empties the file, `a` writes at its end, and both make it if need be. `r+` changes one that exists. */
export type OpenMode = 'r' | 'r+' | 'w' | 'a';

export interface OpenFile {
  /** Where the next read or write begins. */
  position: number;
  readonly size: number;
  /** Fewer bytes at the end of the file. */
  read(length: number): Uint8Array;
  write(data: Uint8Array | string): void;
  close(): void;
}

interface Shared {
  disks: Map<string, BlockDevice>;
  volumes: Map<string, FatVolume>;
  clock?: Pick<Clock, 'now'>;
}

/** Named disks, each of which is the folder `/NAME` while it is mounted. Failures are `FileError`s. */
export class FileSystem {
  private shared: Shared;
  private folder: string[] = [];

  /** Without a clock that knows the date, files are dated 1980. */
  constructor(disks: Record<string, BlockDevice> = {}, clock?: Pick<Clock, 'now'>) {
    this.shared = { disks: new Map(Object.entries(disks)), volumes: new Map(), clock };
  }

  get cwd(): string {
    return `/${this.folder.join('/')}`;
  }

  /** `usage` is there while the disk is mounted. */
  get disks(): { name: string; disk: BlockDevice; usage?: FatVolume['usage'] }[] {
    return [...this.shared.disks].map(([name, disk]) => ({ name, disk, usage: this.shared.volumes.get(name)?.usage }));
  }

  /** The same disks with a working folder of its own. */
  fork(): FileSystem {
    const other = new FileSystem();
    other.shared = this.shared;
    other.folder = this.folder;
    return other;
  }

  addDisk(name: string, disk: BlockDevice): void {
    if (this.shared.disks.has(name)) throw new FileError('exists', name);
    this.shared.disks.set(name, disk);
  }

  /** Erases the disk. */
  format(name: string): void {
    formatDisk(this.unmounted(name));
  }

  mount(name: string): void {
    this.shared.volumes.set(name, new FatVolume(this.unmounted(name), () => this.shared.clock?.now() ?? 0));
  }

  unmount(name: string): void {
    this.resolve(`/${name}`)[0].disk.flush?.();
    this.shared.volumes.delete(name);
  }

  cd(path: string): void {
    if (!this.stat(path).isFolder) throw new FileError('not-a-folder', path);
    this.folder = this.absolute(path);
  }

  ls(path = '.'): FileInfo[] {
    if (this.absolute(path).length === 0) return [...this.shared.volumes.keys()].map((name) => this.stat(`/${name}`));
    const [volume, rest] = this.resolve(path);
    return volume.list(rest);
  }

  stat(path: string): FileInfo {
    const [name = '/', ...rest] = this.absolute(path);
    const volume = name === '/' ? undefined : this.resolve(path)[0];
    const info =
      rest.length === 0
        ? { name, isFolder: true, isReadOnly: volume?.disk.isReadOnly ?? !volume, size: 0, modified: 0 }
        : volume?.stat(rest);
    if (!info) throw new FileError('not-found', path);
    return info;
  }

  exists(path: string): boolean {
    try {
      return Boolean(this.stat(path));
    } catch (error) {
      if (error instanceof FileError && (error.code === 'not-found' || error.code === 'not-a-folder')) return false;
      throw error;
    }
  }

  mkdir(path: string): void {
    this.change(path, (volume, rest) => volume.create(rest, true));
  }

  /** A file, or an empty folder. */
  rm(path: string): void {
    this.change(path, (volume, rest) => volume.remove(rest));
  }

  read(path: string, offset = 0, length = Number.POSITIVE_INFINITY): Uint8Array {
    if (this.stat(path).isFolder) throw new FileError('is-a-folder', path);
    const [volume, rest] = this.resolve(path);
    return volume.read(rest, checkedOffset(offset), length);
  }

  /** Makes the file if need be. Without an offset, the data replaces what it held, unless there is no room for that. */
  write(path: string, data: Uint8Array | string, offset?: number | 'end'): void {
    const bytes = typeof data === 'string' ? encodeUtf8(data) : data;
    this.change(path, (volume, rest) => {
      const old = volume.stat(rest);
      if (!old) volume.create(rest, false);
      try {
        volume.write(
          rest,
          offset === 'end' ? (old?.size ?? 0) : checkedOffset(offset ?? 0),
          bytes,
          offset === undefined,
        );
      } catch (error) {
        if (!old) volume.remove(rest);
        throw error;
      }
    });
  }

  open(path: string, mode: OpenMode = 'r'): OpenFile {
    const full = `/${this.absolute(path).join('/')}`;
    if (mode === 'w' || mode === 'a') this.write(full, '', mode === 'a' ? 'end' : undefined);
    else this.read(full, 0, 0);
    let isOpen = true;
    const size = (isAllowed = true): number => {
      if (!isOpen || !isAllowed) throw new FileError('closed', path);
      return this.stat(full).size;
    };
    const file: OpenFile = {
      position: 0,
      get size() {
        return size();
      },
      read: (length) => {
        size(mode === 'r' || mode === 'r+');
        const bytes = this.read(full, file.position, length);
        file.position += bytes.length;
        return bytes;
      },
      write: (data) => {
        const [end, bytes] = [size(mode !== 'r'), typeof data === 'string' ? encodeUtf8(data) : data];
        const at = mode === 'a' ? end : file.position;
        this.write(full, bytes, at);
        file.position = at + bytes.length;
      },
      close() {
        isOpen = false;
      },
    };
    return file;
  }

  private change(path: string, work: (volume: FatVolume, rest: Path) => void): void {
    const [volume, rest] = this.resolve(path);
    if (rest.length === 0) throw new FileError('busy', path);
    work(volume, rest);
    volume.disk.flush?.();
  }

  private unmounted(name: string): BlockDevice {
    const disk = this.shared.disks.get(name);
    if (!disk || this.shared.volumes.has(name)) throw new FileError(disk ? 'busy' : 'not-found', name);
    return disk;
  }

  private absolute(path: string): string[] {
    const parts = path.startsWith('/') ? [] : [...this.folder];
    for (const part of path.split('/')) {
      if (part === '..') parts.pop();
      else if (part !== '' && part !== '.') parts.push(part);
    }
    return parts;
  }

  private resolve(path: string): [FatVolume, Path] {
    const [name = '', ...rest] = this.absolute(path);
    const volume = this.shared.volumes.get(name);
    if (!volume) throw new FileError('not-found', path);
    return [volume, rest];
  }
}

function checkedOffset(offset: number): number {
  if (Number.isInteger(offset) && offset >= 0) return offset;
  throw new RangeError(`An offset is a whole number from 0, not ${offset}.`);
}
