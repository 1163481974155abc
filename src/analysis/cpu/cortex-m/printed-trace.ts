import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Backtrace, MachineFrame } from '../../backtrace.js';
import { callFit } from './call-check.js';

/** Where the stack gives out before the trace that the firmware printed does, the trace goes on from there. */
export function withPrintedTrace(image: FirmwareImage, unwound: Backtrace, printed: Backtrace): Backtrace {
  const trace = printed.frames.filter(({ trust }) => trust === 'printed' || trust === 'scan');
  if (unwound.note === undefined || trace.length === 0) return unwound;
  const frames = unwound.frames.filter(({ stale }) => !stale);
  let rest = trace.flatMap((frame) => asCaller(image, frame));
  for (const { address } of frames.slice(1)) rest = rest.slice(rest.findIndex((each) => each.address === address) + 1);

  const known = frames.length;
  while (rest.length > 0) {
    const callee = frames.at(-1)?.lookup ?? -1;
    const isCaller = ({ address }: MachineFrame): boolean => callFit(image, address + 1, callee) === 'direct';
    const next = rest[0]?.trust === 'scan' ? Math.max(0, rest.findIndex(isCaller)) : 0;
    frames.push(...rest.slice(next, next + 1));
    rest = rest.slice(next + 1);
  }
  return frames.length > known ? { frames } : unwound;
}

/** A trace that is a search of the stack holds other words too. CmBacktrace used to print each one less four. */
function asCaller(image: FirmwareImage, { address, trust }: MachineFrame): MachineFrame[] {
  const word = address % 2 === 0 ? address + 1 : trust === 'scan' ? address + 4 : address;
  return trust === 'scan' && callFit(image, word, -1) === 'none'
    ? []
    : [{ address: word - 1, lookup: word - 2, trust }];
}
