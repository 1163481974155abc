export interface OptionSpec {
  /** getopt's letters: a colon after one means that it needs a value, two that it may have one. */
  short?: string;
  /** Long names with their colons, each giving the key to store it under, as in `{ 'count:': 'c' }`. */
  long?: Record<string, string>;
}

export interface ParsedOptions {
  /** In order, with repeats. */
  list: [key: string, value: string | true][];
  /** The last of each. */
  options: Partial<Record<string, string | true>>;
  /** The other arguments, wherever they stood. */
  operands: string[];
}
