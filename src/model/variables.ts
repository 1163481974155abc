/** `optimized-out`: the program no longer has the value, or had it in a register that was not saved. */
export const MISSING_REASONS = ['optimized-out', 'not-captured'] as const;
export type Missing = (typeof MISSING_REASONS)[number];

/** A variable, a member of one, or the result of an expression. */
export interface Variable {
  /** An array's members are named `[0]`, `[1]`. */
  name: string;
  /** As the source spells it. */
  type: string;
  argument?: boolean;
  /** An integer in decimal, a pointer as padded hex, an enumerator's name, `true` or `false`, or a float. */
  value?: string;
  /** Of a `char` array, a pointer to text, or a Rust string. */
  text?: string;
  /** The text goes on beyond what is shown or was saved. */
  textCut?: boolean;
  /** What a pointer points into, such as `rx_buffer+16`. */
  symbol?: string;
  members?: Variable[];
  /** How many members were left out after those in `members`. */
  more?: number;
  /** An expression that gives what is not shown: a pointer's target, or the members that were left out. */
  opens?: string;
  missing?: Missing;
}

export interface GlobalVariable extends Variable {
  /** The source file that defines it. */
  file?: string;
  /** Names this variable, also where another file or function has one of the same name. */
  expression: string;
}

export interface GlobalsPage {
  items: GlobalVariable[];
  /** Of those that match. */
  total: number;
}

/** Which frame is meant. */
export interface FrameChoice {
  /** A thread's name or address (default: the code that crashed). */
  thread?: string;
  /** Counted from 0 as in the backtrace, inlined frames too (default: 0). */
  frame?: number;
}
