/** Zero is success, below zero is a remark, and above zero is an error. */
export const Status = { notEqual: -1, ok: 0, badAddress: 1, readOnly: 2, badFree: 3 } as const;
export type Status = (typeof Status)[keyof typeof Status];

export function isError(status: number): boolean {
  return status > 0;
}

export class MemoryFault extends Error {
  override readonly name = 'MemoryFault';

  constructor(
    readonly status: Status,
    readonly address: number,
    what: string,
  ) {
    super(`${what} at 0x${address.toString(16).padStart(8, '0')}`);
  }
}
