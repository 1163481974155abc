import { crc32 } from '../../formats/framing/crc32.js';
import { viewOf } from '../../model/bytes.js';
import type { Cancel } from '../clock.js';
import { MemoryFault, Status } from './status.js';

export interface RegionOptions {
  name: string;
  start: number;
  size: number;
  /** What it holds after a reset. Default: zeros. */
  contents?: Uint8Array;
  isReadOnly?: boolean;
  /** It keeps its contents through a reset. */
  isRetained?: boolean;
}

interface Region extends RegionOptions {
  bytes: Uint8Array;
  /** Whether a range may be used now. */
  allows?(address: number, length: number): boolean;
}

const TYPES = {
  u8: [1, 'Uint8'],
  i8: [1, 'Int8'],
  u16: [2, 'Uint16'],
  i16: [2, 'Int16'],
  u32: [4, 'Uint32'],
  i32: [4, 'Int32'],
  f32: [4, 'Float32'],
  f64: [8, 'Float64'],
  u64: [8, 'BigUint64'],
  i64: [8, 'BigInt64'],
} as const;

export type ValueType = keyof typeof TYPES;
export type ValueOf<Type extends ValueType> = Type extends 'u64' | 'i64' ? bigint : number;

/** Little-endian memory of 32-bit addresses, of which only the declared regions exist. */
export class AddressSpace {
  faults = 0;
  private readonly all: Region[] = [];
  private readonly listeners = new Set<(fault: MemoryFault) => void>();

  constructor(regions: readonly RegionOptions[] = []) {
    for (const region of regions) this.add(region);
  }

  get regions(): readonly RegionOptions[] {
    return this.all;
  }

  add(options: RegionOptions, allows?: Region['allows']): void {
    const { name, start, size, contents = [] } = options;
    if (!Number.isInteger(start + size) || start < 0 || size <= 0 || start + size > 2 ** 32 || contents.length > size) {
      throw new RangeError(`The region ${name} must lie below 2^32, and be as large as its contents.`);
    }
    const other = this.all.find((region) => start < region.start + region.size && region.start < start + size);
    if (other) throw new RangeError(`The region ${name} overlaps ${other.name}.`);
    const bytes = new Uint8Array(size);
    bytes.set(contents);
    this.all.push({ ...options, bytes, allows });
  }

  /** Hears of every fault, whether that is then thrown or returned as a status. */
  onFault(listener: (fault: MemoryFault) => void): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  report(fault: MemoryFault): MemoryFault {
    this.faults++;
    for (const listener of this.listeners) listener(fault);
    return fault;
  }

  /** This and the next three throw a `MemoryFault`. */
  read<Type extends ValueType>(type: Type, address: number): ValueOf<Type> {
    const [size, name] = TYPES[type];
    return viewOf(this.reach(address, size, 'read'))[`get${name}`](0, true) as ValueOf<Type>;
  }

  write<Type extends ValueType>(type: Type, address: number, value: ValueOf<Type>): void {
    const [size, name] = TYPES[type];
    viewOf(this.reach(address, size, 'write'))[`set${name}`](0, value as never, true);
  }

  readBytes(address: number, length: number): Uint8Array {
    return this.reach(address, length, 'read').slice();
  }

  writeBytes(address: number, bytes: Uint8Array): void {
    this.reach(address, bytes.length, 'write').set(bytes);
  }

  /** As a debugger reads: also the free parts of a heap. */
  inspect(address: number, length: number): Uint8Array {
    return this.reach(address, length, 'inspect').slice();
  }

  /** This and the next two return a fault as a status, and then have changed nothing. */
  compare(first: number, second: number, length: number): Status {
    return statusOf(() => {
      const [a, b] = [this.reach(first, length, 'read'), this.reach(second, length, 'read')];
      return a.every((byte, i) => byte === b[i]) ? Status.ok : Status.notEqual;
    });
  }

  /** The ranges may overlap. */
  copy(to: number, from: number, length: number): Status {
    return statusOf(() => this.writeBytes(to, this.readBytes(from, length)));
  }

  set(address: number, byte: number, length: number): Status {
    return statusOf(() => void this.reach(address, length, 'write').fill(byte));
  }

  /** As a reboot leaves it. */
  reset(): void {
    for (const { bytes, contents = [], isRetained } of this.all) if (!isRetained) bytes.fill(0).set(contents);
  }

  /** The retained regions with a checksum, for a host whose memory does not outlive the process. */
  saveRetained(): Uint8Array {
    const image = Uint8Array.from([
      0,
      0,
      0,
      0,
      ...this.all.flatMap(({ bytes, isRetained }) => (isRetained ? [...bytes] : [])),
    ]);
    viewOf(image).setUint32(0, crc32(image.subarray(4)), true);
    return image;
  }

  /** False, with nothing changed, if the image is damaged or of another size. */
  restoreRetained(image: Uint8Array): boolean {
    if (image.length !== this.saveRetained().length || viewOf(image).getUint32(0, true) !== crc32(image.subarray(4)))
      return false;
    let at = 4;
    for (const { bytes, size } of this.all.filter(({ isRetained }) => isRetained)) {
      bytes.set(image.subarray(at, at + size));
      at += size;
    }
    return true;
  }

  private reach(address: number, length: number, access: 'read' | 'write' | 'inspect'): Uint8Array {
    const fail = (status: Status, why: string): never => {
      throw this.report(
        new MemoryFault(status, address, `${access === 'write' ? 'Write' : 'Read'} of ${length} bytes ${why}`),
      );
    };
    const isRange = Number.isInteger(address) && Number.isInteger(length) && length >= 0;
    const region = this.all.find(({ start, size }) => isRange && address >= start && address + length <= start + size);
    if (!region) return fail(Status.badAddress, 'outside memory');
    if (access === 'write' && region.isReadOnly) fail(Status.readOnly, `to read-only ${region.name}`);
    if (access !== 'inspect' && region.allows?.(address, length) === false)
      fail(Status.badAddress, 'outside any allocation');
    return region.bytes.subarray(address - region.start, address - region.start + length);
  }
}

function statusOf(work: () => unknown): Status {
  try {
    return (work() as Status | undefined) ?? Status.ok;
  } catch (error) {
    if (error instanceof MemoryFault) return error.status;
    throw error;
  }
}
