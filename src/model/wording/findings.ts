/** Wording about threads, heaps, interrupts and the MPU that the terminal and the dashboard share. */

import type { HeapReport, InterruptReport, MpuRegion, StackUse, Wait } from '../findings.js';
import { formatWord, parseWord } from '../hex.js';

/** Not `toLocaleString`, whose first call loads locale data and slows every `decode` of a crash. */
const number = (value: number): string => String(value).replace(/\B(?=(?:\d{3})+$)/g, ',');

export function describeWait({ kind, name, owner, timeout }: Wait): string {
  const object = kind === 'thread' ? `the end of ${owner}` : [kind, name].filter(Boolean).join(' ');
  const holder = owner !== undefined && kind !== 'thread' ? `, held by ${owner}` : '';
  return `waits for ${object}${holder}${timeout ? ', with a timeout' : ''}`;
}

/** Empty if the size is not known. */
export function describeStackUse({ size, used, atLeast }: StackUse): string {
  if (size === undefined) return '';
  if (used === undefined) return `stack of ${number(size)} bytes`;
  return `used ${atLeast ? 'at least ' : ''}${number(used)} of ${number(size)} bytes of stack`;
}

export function describeHeap({ size, used, largestFree, mostUsed, corrupt }: HeapReport): string {
  return [
    used === undefined ? `${number(size)} bytes` : `${number(used)} of ${number(size)} bytes in use`,
    mostUsed !== undefined && `at most ${number(mostUsed)}`,
    largestFree !== undefined && `largest free block ${number(largestFree)}`,
    corrupt && 'corrupt',
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeInterrupt({ handler, active, pending, enabled, priority }: InterruptReport): string {
  const states = [active && 'active', pending && 'pending', enabled && 'enabled'];
  return [...states, priority !== undefined && `priority ${priority}`, handler].filter(Boolean).join(', ');
}

export function describeMpuRegion(region: MpuRegion): string {
  const { address, size, privileged, unprivileged, executable, disabledSubregions } = region;
  const words = { none: 'no access', read: 'read-only', 'read-write': 'read and write' };
  const access =
    privileged === unprivileged ? words[privileged] : `${words[privileged]} (unprivileged: ${words[unprivileged]})`;
  const holes = disabledSubregions ? `, without subregions 0x${disabledSubregions.toString(16)}` : '';
  const last = formatWord(parseWord(address) + size - 1);
  return `Region ${region.number} is ${address} to ${last}${holes}: ${access}, ${executable ? '' : 'not '}executable`;
}
