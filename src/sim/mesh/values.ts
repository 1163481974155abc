import { CommandError, integerOf } from '../../device/index.js';

/** Zephyr's numbers. */
export const Errno = {
  noEntry: -2,
  denied: -13,
  busy: -16,
  exists: -17,
  notReady: -11,
  timedOut: -116,
  already: -120,
} as const;

export const MAX_UNICAST = 0x7fff;

export function check(condition: unknown, problem: string, status?: number): asserts condition {
  if (!condition) throw new CommandError(problem, status);
}

export const hex4 = (value: number): string => `0x${value.toString(16).padStart(4, '0')}`;
export const wordOf = (text: string | undefined, what: string): number => integerOf(text, what, 0xffff);
export const indexOf = (text: string | undefined): number => integerOf(text, 'A key index', 0xfff);

export function unicastOf(text: string | undefined): number {
  const address = integerOf(text, 'A unicast address', MAX_UNICAST);
  check(address > 0, 'The address 0 is unassigned.');
  return address;
}

export function bytesOf(text: string, what: string): string {
  check(/^(?:[0-9a-f]{2})*$/i.test(text), `${what} must be whole bytes in hex, not "${text}".`);
  return text.toLowerCase();
}

/** A key or a UUID. A short one is filled with zeros, as Zephyr does. */
export function keyOf(text: string, what = 'A key'): string {
  check(text.length <= 32, `${what} has at most 16 bytes.`);
  return bytesOf(text, what).padEnd(32, '0');
}

/** A model's id as it is shown: a vendor's is followed by its company. */
export function modelOf(id: string | undefined, company?: string): string {
  return [id, ...(company === undefined ? [] : [company])].map((text) => hex4(wordOf(text, 'An id'))).join(' ');
}

export function switchOf(text: string | undefined, what: string): boolean {
  check(/^(?:on|off|[01])$/.test(text ?? ''), `${what} must be on or off, not "${text}".`);
  return text === 'on' || text === '1';
}
