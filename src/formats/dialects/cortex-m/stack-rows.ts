/** Words of a stack as handlers print them: with an address, with an offset from sp, or bare. */
import { viewOf } from '../../../model/bytes.js';
import type { MemoryRegion } from '../../../model/memory.js';

export interface StackRow {
  /** Of the first word. Without one, the row goes on from the stack pointer or from the row before it. */
  address?: number;
  words: number[];
}

const WORD = '(?:0x)?[0-9a-f]{8}';
const WORDS = String.raw`(${WORD}(?:,?\s+${WORD})*),?(?:\s*(?:<-|[<(|]).*)?$`;
const LABELLED = new RegExp(String.raw`addr\w*:? *(${WORD})[\s,]+(?:data|val\w*):? *${WORDS}`, 'i');
const ADDRESSED = new RegExp(
  String.raw`(?:^|[\s[(@])(${WORD})(?:[\])]? *(?::|=|->|\|)\s*|[\])]\s+|(?: <[^>]*>):\s*)${WORDS}`,
  'i',
);
const INDEXED = new RegExp(
  String.raw`(?:^|\s)(?:\[?[mp]?sp ?\+ ?\w+\]?|\w*\[ *\w{1,5}\]|\+\w{1,6}|[0-9a-f]{1,4}(?=:)) *[:=]?\s*${WORDS}`,
  'i',
);
const BARE = new RegExp(String.raw`^(?:.{0,40}[:\]] +)?${WORDS}`, 'i');

/** A row without an address could be any numbers, so it counts only if `isAnnounced`. */
export function parseStackRow(text: string, isAnnounced: boolean): StackRow | undefined {
  const addressed = LABELLED.exec(text) ?? ADDRESSED.exec(text);
  if (addressed) return { address: Number.parseInt(addressed[1] ?? '', 16), words: wordsIn(addressed[2]) };
  const bare = isAnnounced ? (INDEXED.exec(text) ?? BARE.exec(text)) : null;
  return bare ? { words: wordsIn(bare[1]) } : undefined;
}

export function wordsIn(text = ''): number[] {
  return (text.match(/\w+/g) ?? []).map((digits) => Number.parseInt(digits, 16));
}

/** Rows of bare words have their address in the first column if that goes up or down by the width of the rest. */
export function withAddressColumn(rows: readonly StackRow[]): readonly StackRow[] {
  const bare = rows.filter(({ address }) => address === undefined);
  const [first = [], second = []] = bare.map(({ words }) => words);
  const step = Math.abs((second[0] ?? Number.NaN) - (first[0] ?? 0));
  if (first.length < 2 || step !== (first.length - 1) * 4) return rows;
  return rows.map((row) => (row.address === undefined ? { address: row.words[0], words: row.words.slice(1) } : row));
}

/** `start` is where the rows without an address begin. */
export function regionsOf(rows: readonly StackRow[], start: number): MemoryRegion[] {
  const byAddress = new Map<number, number>();
  let next = start;
  for (const { address, words } of rows) {
    for (const [i, word] of words.entries()) byAddress.set((address ?? next) + i * 4, word);
    if (address === undefined) next += words.length * 4;
  }
  const runs: { address: number; words: number[] }[] = [];
  for (const [address, word] of [...byAddress].sort(([a], [b]) => a - b)) {
    const run = runs.at(-1);
    if (run && run.address + run.words.length * 4 === address) run.words.push(word);
    else if (address % 4 === 0) runs.push({ address, words: [word] });
  }
  return runs.map(({ address, words }) => {
    const bytes = new Uint8Array(words.length * 4);
    for (const [i, word] of words.entries()) viewOf(bytes).setUint32(i * 4, word, true);
    return { address, bytes };
  });
}
