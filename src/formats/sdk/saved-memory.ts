import { ByteCursor } from '../../model/bytes.js';
import type { MpuRegisters } from '../../model/findings.js';
import type { MemoryRegion } from '../../model/memory.js';
import { asArray, asBytes, asUint32 } from '../framing/untrusted-values.js';

const MPU_VERSIONS = new Map<unknown, 7 | 8>([
  ['mpu7', 7],
  ['mpu8', 8],
]);
const MAX_MPU_REGIONS = 256;

/** A crash's regions of memory, and the registers that go under a name since they have no address of their own. */
export function readSavedMemory(field: unknown): { regions: MemoryRegion[]; mpu?: MpuRegisters } {
  const regions: MemoryRegion[] = [];
  let mpu: MpuRegisters | undefined;
  for (const item of asArray(field)) {
    const [place, contents] = asArray(item);
    const [address, version, bytes] = [asUint32(place), MPU_VERSIONS.get(place), asBytes(contents)];
    if (bytes && address !== undefined) regions.push({ address, bytes });
    else if (bytes && version && bytes.length >= 4) mpu = readMpu(version, new ByteCursor(bytes));
  }
  return { regions, mpu };
}

function readMpu(version: 7 | 8, cursor: ByteCursor): MpuRegisters {
  const mpu: MpuRegisters = { version, control: cursor.u32(), regions: [] };
  while (cursor.remaining >= 8 && mpu.regions.length < MAX_MPU_REGIONS) mpu.regions.push([cursor.u32(), cursor.u32()]);
  return mpu;
}
