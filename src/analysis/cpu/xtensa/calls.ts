/** Xtensa Instruction Set Architecture: CALLn, CALLXn, L32R and ENTRY, each three bytes long. */
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Call } from '../cpu.js';

export const CALL_BYTES = 3;

/** The call that returns to an address, if the instruction before it is one. */
export function xtensaCallBefore({ memory }: FirmwareImage, returnAddress: number): Call | undefined {
  const at = returnAddress - CALL_BYTES;
  const call = memory.read(at, 3) ?? 0;
  if ((call & 0xf) === 5) return { target: at - (at % 4) + 4 + ((call << 8) >> 14) * 4 };
  if ((call & 0xfff0cf) !== 0xc0) return undefined;
  // A far call loads its target from a literal just before.
  const load = memory.read(at - 3, 3) ?? 0;
  if ((load & 0xff) !== (((call >> 4) & 0xf0) | 1)) return {};
  return { target: memory.u32(at - (at % 4) + ((load >> 8) - 0x10000) * 4) };
}

/** A windowed function begins with this, and has no frame or registers of its own until it has run. */
export function isEntryAt(image: FirmwareImage, pc: number): boolean {
  const owner = image.imageAt(pc);
  return owner?.symbols.functionAt(pc)?.start === pc && owner.memory.read(pc, 1) === 0x36;
}
