import type { Frame } from '../model/crash.js';
import { formatWord, type WordSize } from '../model/hex.js';
import { known } from '../model/records.js';
import { inferTailCalls } from '../symbols/dwarf/tail-calls.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import type { MachineFrame } from './backtrace.js';
import { CPUS } from './cpu/list.js';
import { romOf } from './rom.js';

/** Names each machine frame, and adds the functions that were inlined into it or that jumped to it. */
export function toSourceFrames(image: FirmwareImage, machine: readonly MachineFrame[], wordSize: WordSize): Frame[] {
  const expand = (
    { address, lookup, trust, interrupted, stale }: MachineFrame,
    caller?: MachineFrame,
    tailCall?: true,
  ): Frame[] => {
    const locations = image.imageAt(lookup)?.locate(lookup) ?? [];
    const rom = romOf(image)?.has(lookup) || undefined;
    const unknown = rom ? { function: nameInRom(image, lookup, caller) } : {};
    return (locations.length > 0 ? locations : [unknown]).map((location, i) =>
      known({
        address: formatWord(address, wordSize),
        ...location,
        inlined: i < locations.length - 1 || undefined,
        tailCall,
        interrupted: i === 0 ? interrupted : undefined,
        stale,
        rom,
        trust,
      }),
    );
  };
  return machine.flatMap((frame, i) => {
    const callee = machine[i - 1];
    const wasCall = callee && !frame.interrupted && !frame.stale;
    const jumps = wasCall ? inferTailCalls(image.debug, frame.address, callee.lookup) : [];
    const skipped = jumps.flatMap((address) =>
      expand({ address, lookup: address - 1, trust: frame.trust }, undefined, true),
    );
    return [...skipped, ...expand(frame, machine[i + 1])];
  });
}

/** Newer chips reach the ROM's functions through a table of jumps, so only the call says which one is running. */
function nameInRom(image: FirmwareImage, address: number, caller: MachineFrame | undefined): string | undefined {
  const isXtensa = image.elf.machineName === 'xtensa';
  const isSure = caller && caller.trust !== 'scan' && !caller.stale && !caller.interrupted;
  // A printed Xtensa frame has the address of the call itself.
  const returnAddress = isSure ? caller.address + (isXtensa && caller.lookup === caller.address ? 3 : 0) : Number.NaN;
  const target = image.isCode(returnAddress - 1)
    ? CPUS[isXtensa ? 'xtensa' : 'riscv']?.callBefore?.(image, returnAddress)?.target
    : undefined;
  const rom = romOf(image);
  return (target === undefined ? undefined : rom?.nameOfEntry(target)) ?? rom?.nameAt(address);
}
