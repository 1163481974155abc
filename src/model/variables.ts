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
  /** Of an argument that is gone: the value that the function was called with. */
  atEntry?: string;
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

export interface GlobalsQuery {
  /** Only those with this in their name, in either case. */
  search?: string;
  /** Leaves out those of kernels and libraries, and those whose name begins with an underscore. */
  application?: boolean;
  offset?: number;
  /** Default: 50. At most 500. */
  limit?: number;
}

/**
 * Questions about the variables of one crash. Each throws a `FieldtraceError`: `not-found` for an unknown thread, frame or
 * name, and `bad-input` for an expression that is wrong or an ELF file of another build.
 */
export interface CrashInspection {
  /** The arguments and locals of a frame. */
  variables(choice?: FrameChoice): Variable[];
  /** Globals and statics, in the order of their names. */
  globals(query?: GlobalsQuery): GlobalsPage;
  /** A C expression, such as a variable's `opens` in the frame that the variable came from. */
  evaluate(expression: string, choice?: FrameChoice): Variable;
}
