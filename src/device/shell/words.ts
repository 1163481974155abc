export interface Word {
  text: string;
  /** Where it begins in the line. */
  start: number;
  /** It was typed without quotes or backslashes, so it may be a wildcard or a request for help. */
  isBare: boolean;
  /** The quote that the line ends inside. */
  openQuote?: string;
}

const WORD = /(?:[^\s\\'"]|\\.?|"(?:\\"|[^"])*(?:"|$)|'(?:\\'|[^'])*(?:'|$))+/gsu;
const PART = /\\(.?)|(["'])((?:\\\2|(?!\2).)*)(\2?)/gsu;

/** Outside quotes a backslash keeps the next character. Inside, it keeps the quote, or begins `\x41` or `\0101`. */
export function splitWords(line: string): Word[] {
  return Array.from(line.matchAll(WORD), ({ 0: source, index: start }) => {
    let openQuote: string | undefined;
    const text = source.replace(PART, (_, kept: string | undefined, quote: string, inside: string, closing: string) => {
      if (kept !== undefined) return kept;
      if (closing === '') openQuote = quote;
      return inside.replace(
        /\\(?:x([0-9a-fA-F]{1,2})|0([0-7]{1,3})|(["']))/g,
        (all, hex?: string, octal?: string, mark?: string) =>
          mark
            ? mark === quote
              ? mark
              : all
            : String.fromCharCode(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal ?? '', 8) & 0xff),
      );
    });
    return { text, start, isBare: text === source, openQuote };
  });
}

/** `*` stands for any text and `?` for one character. */
export function matchesWildcard(pattern: string, name: string): boolean {
  // The places in the name that the pattern so far can reach. A regular expression could take exponential time.
  const characters = Array.from(name);
  let reached = [0];
  for (const symbol of pattern) {
    const [first] = reached;
    if (first === undefined) return false;
    if (symbol === '*') reached = Array.from({ length: characters.length - first + 1 }, (_, i) => first + i);
    else
      reached = reached
        .filter((at) => at < characters.length && (symbol === '?' || symbol === characters[at]))
        .map((at) => at + 1);
  }
  return reached.includes(characters.length);
}
