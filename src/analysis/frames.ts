import type { Frame } from '../model/crash.js';
import { formatWord, type WordSize } from '../model/hex.js';
import { known } from '../model/records.js';
import { inferTailCalls } from '../symbols/dwarf/tail-calls.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import type { MachineFrame } from './backtrace.js';

/** Names each machine frame, and adds the functions that were inlined into it or that jumped to it. */
export function toSourceFrames(image: FirmwareImage, machine: readonly MachineFrame[], wordSize: WordSize): Frame[] {
  const expand = ({ address, lookup, trust, interrupted, stale }: MachineFrame, tailCall?: true): Frame[] => {
    const locations = image.isCode(lookup) ? image.locate(lookup) : [];
    return (locations.length > 0 ? locations : [{}]).map((location, i) =>
      known({
        address: formatWord(address, wordSize),
        ...location,
        inlined: i < locations.length - 1 || undefined,
        tailCall,
        interrupted: i === 0 ? interrupted : undefined,
        stale,
        trust,
      }),
    );
  };
  return machine.flatMap((frame, i) => {
    const callee = machine[i - 1];
    const wasCall = callee && !frame.interrupted && !frame.stale;
    const jumps = wasCall ? inferTailCalls(image.debug, frame.address, callee.lookup) : [];
    const skipped = jumps.flatMap((address) => expand({ address, lookup: address - 1, trust: frame.trust }, true));
    return [...skipped, ...expand(frame)];
  });
}
