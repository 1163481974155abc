/** A numbered part of a coredump. They may come in any order, and more than once. */
export interface DumpPiece {
  type: 'piece';
  /** In decimal; it may have 63 bits. */
  dump: string;
  ordinal: number;
  isLast: boolean;
  payload: Uint8Array;
  buildId?: string;
}
