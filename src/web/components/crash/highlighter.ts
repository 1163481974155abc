/** Loaded only when source is shown. */
import hljs from 'highlight.js/lib/core';
import c from 'highlight.js/lib/languages/c';
import cpp from 'highlight.js/lib/languages/cpp';
import rust from 'highlight.js/lib/languages/rust';

for (const [name, grammar] of Object.entries({ c, cpp, rust })) hljs.registerLanguage(name, grammar);

/** Some of the grammars' patterns take quadratic time, and the text is anyone's. */
const MAX_CHARACTERS = 8000;

export interface Token {
  text: string;
  className?: string;
}

function languageOf(file: string): string | undefined {
  if (/\.[ch]$/.test(file)) return 'c';
  if (/\.(?:cc|[ch]pp|[ch]xx|hh|ino|tcc)$/i.test(file)) return 'cpp';
  return file.endsWith('.rs') ? 'rust' : undefined;
}

/** The tokens of each line. The highlighter's markup is read back as text, so none of it reaches the page. */
export function highlight(lines: readonly string[], file: string): Token[][] | undefined {
  const [language, code] = [languageOf(file), lines.join('\n')];
  if (!language || code.length > MAX_CHARACTERS) return undefined;
  const commentEnd = code.indexOf('*/');
  const beginsInComment = commentEnd >= 0 && !code.slice(0, commentEnd).includes('/*');
  const { value } = hljs.highlight(`${beginsInComment ? '/*' : ';'}\n${code}`, { language, ignoreIllegals: true });
  const { body } = new DOMParser().parseFromString(value, 'text/html');
  const walker = body.ownerDocument.createTreeWalker(body, NodeFilter.SHOW_TEXT);
  const result: Token[][] = [[]];
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    const className = node.parentElement?.className || undefined;
    for (const [i, text] of (node.textContent ?? '').split('\n').entries()) {
      if (i > 0) result.push([]);
      result.at(-1)?.push({ text, className });
    }
  }
  return result.slice(1);
}
