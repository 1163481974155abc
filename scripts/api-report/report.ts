import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type OpenApiDocument, routeItems } from './routes.js';

export interface Report {
  library: string[];
  commands: string[];
  openApi: OpenApiDocument;
}

export interface Changes {
  removed: string[];
  added: string[];
}

export const REPORT_FOLDER = 'api';
const [LIBRARY, COMMANDS, OPENAPI] = ['library.txt', 'commands.txt', 'openapi.json'];

export function readReport(folder: string): Report {
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  const lines = (name: string): string[] => read(name).split('\n').filter(Boolean);
  return { library: lines(LIBRARY), commands: lines(COMMANDS), openApi: JSON.parse(read(OPENAPI)) };
}

export function compare(recorded: Report, current: Report): Changes {
  const [before, after] = [itemsOf(recorded), itemsOf(current)];
  return { removed: before.filter(notIn(after)), added: after.filter(notIn(before)) };
}

/** What is wrong and what to do about it, or undefined if nothing is. */
export function complaintAbout({ removed, added }: Changes): string | undefined {
  if (removed.length > 0)
    return `These are promised in ${REPORT_FOLDER}/ and are gone. Put them back:${listOf(removed)}`;
  if (added.length > 0) return `These are new. Run "npm run api:record" to promise them:${listOf(added)}`;
  return undefined;
}

/** Rewrites the report, unless that would drop an item without `mayRemove`. */
export function refreshReport(folder: string, current: Report, mayRemove = false): Changes {
  const recorded = existsSync(folder) ? readReport(folder) : { library: [], commands: [], openApi: { paths: {} } };
  const changes = compare(recorded, current);
  if (changes.removed.length > 0 && !mayRemove)
    throw new Error(`${complaintAbout(changes)}\nTo break the promise, run "npm run api:record -- --allow-removals".`);
  mkdirSync(folder, { recursive: true });
  const write = (name: string, text: string): void => writeFileSync(join(folder, name), `${text}\n`);
  write(LIBRARY, inOrder(current.library).join('\n'));
  write(COMMANDS, inOrder(current.commands).join('\n'));
  write(OPENAPI, JSON.stringify(current.openApi, null, 1));
  return changes;
}

function itemsOf({ library, commands, openApi }: Report): string[] {
  return inOrder([...library, ...commands, ...routeItems(openApi)]);
}

function inOrder(items: string[]): string[] {
  return [...new Set(items)].sort();
}

function notIn(items: string[]): (item: string) => boolean {
  const known = new Set(items);
  return (item) => !known.has(item);
}

function listOf(items: string[]): string {
  return items.map((item) => `\n  ${item}`).join('');
}
