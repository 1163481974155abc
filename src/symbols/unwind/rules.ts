/** Where a register's value in the caller is found. Offsets are from the canonical frame address (CFA). */
export type RegisterRule =
  | { kind: 'saved'; offset: number }
  | { kind: 'value'; offset: number }
  | { kind: 'register'; register: number }
  | { kind: 'undefined' };

/** How to leave a function at one address, whichever table it came from. A register without a rule is unchanged. */
export interface UnwindRules {
  /** The CFA, which is the caller's stack pointer, is this register plus this offset. */
  cfaRegister: number;
  cfaOffset: number;
  /** For a CFA based on a frame pointer: the least it can lie above the stack pointer. */
  leastFrameSize: number;
  registers: Map<number, RegisterRule>;
  returnRegister: number;
  /** The rules hold for the function's body, and may be wrong in its prologue and epilogue. */
  bodyOnly?: boolean;
}
