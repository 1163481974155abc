import { BASIC_FRAME_BYTES } from '../../model/cortex-m.js';
import type { Finding, MpuAccess, MpuRegion, MpuRegisters, MpuReport } from '../../model/findings.js';
import { formatWord, parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import { describeMpuRegion } from '../../model/wording/findings.js';
import { decodeThumb } from './instructions/thumb.js';
import type { Scene } from './scene.js';

/** For privileged and unprivileged code, by the AP field: Armv7-M B3.5.9, and Armv8-M's MPU_RBAR. */
const V7_ACCESS: readonly (readonly [MpuAccess, MpuAccess])[] = [
  ['none', 'none'],
  ['read-write', 'none'],
  ['read-write', 'read'],
  ['read-write', 'read-write'],
  ['none', 'none'],
  ['read', 'none'],
  ['read', 'read'],
  ['read', 'read'],
];
const V8_ACCESS = [1, 3, 5, 6].map((ap) => V7_ACCESS[ap]);

export function readMpu({ version, control, regions }: MpuRegisters): MpuReport {
  const enabled = regions.flatMap(([base, attributes], number): MpuRegion[] => {
    if (!(attributes & 1)) return [];
    const isV7 = version === 7;
    const size = isV7 ? 2 ** (((attributes >>> 1) & 31) + 1) : ((attributes | 31) >>> 0) + 1 - (base - (base % 32));
    const access = isV7 ? V7_ACCESS[(attributes >>> 24) & 7] : V8_ACCESS[(base >>> 1) & 3];
    const [privileged, unprivileged] = access ?? ['none', 'none'];
    const address = formatWord(base - (base % (isV7 ? Math.max(size, 32) : 32)));
    const executable = (isV7 ? attributes & (1 << 28) : base & 1) === 0;
    const disabledSubregions = (isV7 && size >= 256 && (attributes >>> 8) & 0xff) || undefined;
    return size > 0 ? [known({ number, address, size, privileged, unprivileged, executable, disabledSubregions })] : [];
  });
  return { enabled: (control & 1) !== 0, background: (control & 4) !== 0, regions: enabled };
}

/** Says which region forbade the access that faulted, and marks it in the report. */
export function findRefusal({ dump: { crash, image } }: Scene, mpu: MpuReport): Finding[] {
  const { cause, faultAddress, registers, capture } = crash;
  const isFetch = cause === 'mpu-instruction';
  const isMpuFault = isFetch || cause.startsWith('mpu-') || cause === 'stack-overflow';
  const text = isFetch ? registers.pc : faultAddress;
  if (!mpu.enabled || !isMpuFault) return [];
  if (text === undefined) return capture.contextLost ? findGuard(mpu, capture.stackPointers[0]) : [];
  const address = parseWord(text);
  const access = capture.contextLost
    ? { isWrite: true }
    : decodeThumb(image.memory, parseWord(registers.pc ?? '0'))?.access;
  const action = isFetch ? 'the jump to' : !access ? 'the access to' : access.isWrite ? 'the write to' : 'the read of';
  const covering = mpu.regions.filter((region) => covers(region, address));
  const evidence = covering.map((region) => ({ text: describeMpuRegion(region) }));
  const finding = (message: string): Finding[] => [{ kind: 'mpu', message, evidence }];
  const [first, last] = [covering[0], covering.at(-1)];
  if (!first || !last) {
    if (!cause.startsWith('mpu-')) return [];
    const rule = mpu.background
      ? 'Only privileged code may use what no region covers, and not all of that may run'
      : 'The background region is off';
    evidence.push({ text: rule });
    return finding(`No MPU region allows ${action} ${text}`);
  }
  // On Armv7-M the highest region wins; on Armv8-M an address in two regions always faults.
  if (capture.mpu?.version === 8 && first !== last) {
    for (const region of covering) region.refused = true;
    return finding(`MPU regions ${first.number} and ${last.number} overlap at ${text}, which forbids every access`);
  }
  const allows = (level: MpuAccess): boolean =>
    level !== 'none' && (isFetch ? last.executable : level === 'read-write' || access?.isWrite === false);
  if (allows(last.unprivileged)) return [];
  last.refused = true;
  const own = last.privileged === 'none' ? 'allows no access' : isFetch ? 'cannot be executed' : 'is read-only';
  return finding(
    `MPU region ${last.number} refused ${action} ${text}: it ${allows(last.privileged) ? 'allows that only to privileged code' : own}`,
  );
}

/** A frame that could not be stacked has no fault address, but it would have lain just below the stack pointer. */
function findGuard({ regions }: MpuReport, sp: number | undefined): Finding[] {
  const winners =
    sp === undefined
      ? []
      : [4, BASIC_FRAME_BYTES, 2 * BASIC_FRAME_BYTES].map((below) =>
          regions.findLast((region) => covers(region, sp - below)),
        );
  const guard = winners.find((region) => region && region.privileged !== 'read-write');
  if (!guard) return [];
  guard.refused = true;
  const message = `MPU region ${guard.number}, a stack guard, refused the registers that the exception was saving`;
  return [{ kind: 'mpu', message, evidence: [{ text: describeMpuRegion(guard) }] }];
}

function covers({ address: start, size, disabledSubregions = 0 }: MpuRegion, address: number): boolean {
  const offset = address - parseWord(start);
  return offset >= 0 && offset < size && !((disabledSubregions >> Math.floor((offset * 8) / size)) & 1);
}
