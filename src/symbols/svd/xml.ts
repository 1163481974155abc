import { FieldtraceError } from '../../model/errors.js';

const MAX_DEPTH = 64;
const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
const ENDINGS = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
  ['<', '>'],
] as const;

export interface Element {
  name: string;
  derivedFrom?: string;
  text: string;
  children: Element[];
}

/** As much of XML as an SVD file uses. Elements named in `skipped` are left out, and no entity is ever defined. */
export function parseXml(source: string, skipped: ReadonlySet<string>): Element {
  const open: Element[] = [{ name: '', text: '', children: [] }];
  const fail = (at: number, what: string): never => {
    const line = source.slice(0, at).split('\n').length;
    throw new FieldtraceError('bad-input', `The SVD file is not well-formed XML: ${what} in line ${line}.`);
  };
  for (let at = 0, start = source.indexOf('<'); start >= 0; start = source.indexOf('<', at)) {
    const parent = open.at(-1) as Element;
    if (parent.children.length === 0) parent.text += unescaped(source.slice(at, start));
    const [opening, ending] = ENDINGS.find(([text]) => source.startsWith(text, start)) ?? ENDINGS[3];
    const end = source.indexOf(ending, start + opening.length);
    if (end < 0) fail(start, 'a tag has no end');
    const inside = source.slice(start + opening.length, end);
    at = end + ending.length;
    if (opening === '<![CDATA[') parent.text += inside;
    if (opening !== '<' || inside.startsWith('!')) continue;
    if (inside.startsWith('/')) {
      if (open.length === 1 || inside.slice(1).trim() !== parent.name) fail(start, 'a closing tag has no opening one');
      open.pop();
      continue;
    }
    const name = /^[^\s/]*/.exec(inside)?.[0] ?? '';
    const element = { name, derivedFrom: /\sderivedFrom\s*=\s*["']([^"']*)/.exec(inside)?.[1], text: '', children: [] };
    if (!skipped.has(name) && !open.some((each) => skipped.has(each.name))) parent.children.push(element);
    if (!inside.endsWith('/') && open.push(element) > MAX_DEPTH) fail(start, 'elements are nested too deeply');
  }
  const [root] = open[0]?.children ?? [];
  return open.length === 1 && root ? root : fail(source.length, 'the file ends early');
}

function unescaped(text: string): string {
  return text.replace(/&(lt|gt|amp|quot|apos);/g, (_, name: string) => ENTITIES[name] ?? '');
}
