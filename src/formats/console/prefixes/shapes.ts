/** The ways in which the beginning of one line can be taken for a prefix that other lines have too. */
import { escapeForPattern } from '../crash-words.js';

const MAX_PREFIX_LENGTH = 240;
const MAX_TOKENS = 40;

const FIELD = String.raw`[0-9A-Za-z_][^\s[\]():;|<>,#"=]*`;
/** A field or a sign, and the spaces after it. */
const TOKEN = new RegExp(String.raw`(${FIELD}|\S)(\s*)`, 'g');
const HEX_FIELD = /^(?:0x)?(?=.*\d)[0-9a-f]{4,}$/i;
const CLOSING = ')]|';

interface Token {
  source: string;
  isField: boolean;
  spaces: number;
}

/** Sources of regular expressions. */
export interface Shape {
  source: string;
  /** The same with any words, for a line whose level or sender differs from all that were seen. */
  loose: string;
  /** Some of its words vary from line to line, so that they say something about their line. */
  isVague: boolean;
}

function tokensOf(text: string): Token[] {
  const matches = [...text.slice(0, MAX_PREFIX_LENGTH).matchAll(TOKEN)].slice(0, MAX_TOKENS);
  return matches.map(([, token = '', spaces = '']) => ({
    source:
      HEX_FIELD.test(token) && /[a-fx]/i.test(token)
        ? '(?:0x)?[0-9a-fA-F]+'
        : escapeForPattern(token).replace(/\d+/g, '\\d+'),
    isField: /^\w/.test(token),
    spaces: spaces.length,
  }));
}

function areAlike(one: Token, other: Token | undefined): boolean {
  return other !== undefined && (one.isField ? other.isField : one.source === other.source);
}

/** Whether two lines begin alike enough for a prefix to be worth looking for. */
export function beginAlike(one: string, other: string): boolean {
  const [first, second] = [one, other].map((text) => /^\s*(\S?)/.exec(text)?.[1]?.replace(/\w/, 'a'));
  return first === second || (/^\s/.test(one) && /^\s/.test(other));
}

/** The prefixes that the line may share with some of the others: the longest first, and of each length the strictest. */
export function shapesOf(text: string, others: readonly string[]): Shape[] {
  const tokens = tokensOf(text);
  const shapes: Shape[][] = [];
  const indent = Math.min(...[text, ...others].map((line) => line.search(/\S|$/) || Number.POSITIVE_INFINITY));
  if (/^\s/.test(text)) shapes.push([{ source: `^\\s{${indent}}`, loose: `^\\s{${indent}}`, isVague: false }]);

  let alike = others.map(tokensOf);
  for (const [i, token] of tokens.slice(0, -1).entries()) {
    alike = alike.filter((other) => areAlike(token, other[i]));
    if (token.isField && token.spaces === 0) continue;
    const head = tokens.slice(0, i + 1);
    const varies = (at: number): boolean => alike.some((other) => other[at]?.source !== tokens[at]?.source);
    const [strict, varied, loose] = [() => false, varies, () => true].map((isOpen) => sourceOf(head, isOpen));
    const heads = alike.length > 0 ? [strict, varied] : [];
    if (CLOSING.includes(token.source.slice(-1))) heads.push(upTo(head));
    const ends = endsOf(
      token,
      alike.map((other) => other[i]?.spaces ?? 0),
    );
    shapes.push(
      ends.flatMap((end) =>
        [...new Set(heads)].map((each) => ({ source: each + end, loose: loose + end, isVague: each !== strict })),
      ),
    );
  }
  return shapes.reverse().flat();
}

/** Columns are padded to their width, so no count of spaces within a prefix matters. */
function sourceOf(tokens: readonly Token[], isOpen: (at: number) => boolean): string {
  const parts = tokens.map(({ source, isField }, at) => {
    const gap = isField && tokens[at - 1]?.isField ? '\\s+' : '\\s*';
    return gap + (isField && isOpen(at) ? FIELD : source);
  });
  return `^${parts.join('')}`;
}

/** Anything up to the same closing sign, for brackets whose contents differ in their number of words. */
function upTo(tokens: readonly Token[]): string {
  const [first, sign] = [tokens[0], tokens.at(-1)?.source];
  const count = tokens.slice(1).filter(({ source }) => source === sign).length;
  return `^\\s*${first?.isField ? '\\w' : first?.source}(?:[^${sign}]{0,${MAX_PREFIX_LENGTH}}${sign}){${count}}`;
}

/** The spaces after a prefix may be its own or the line's. A blank line has often lost them. */
function endsOf({ spaces, isField }: Token, ofOthers: readonly number[]): string[] {
  if (spaces === 0) return [''];
  const all = [spaces, ...ofOthers];
  const least = Math.min(...all.filter((count) => count > 0));
  const ends = [`(?:\\s{1,${least}}|$)`];
  if (least > 1) ends.push('(?:\\s|$)');
  if (all.some((count) => count > least)) ends.push('(?:\\s+|$)');
  if (!isField && all.includes(0)) ends.push('');
  return ends;
}
