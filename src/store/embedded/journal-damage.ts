import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { countOf } from '../../model/wording/display.js';

const NOTE = /\.damaged-.*\.txt$/;

/** A stretch of the journal that is not whole entries. */
export interface Damage {
  bytes: Buffer;
  /** How many entries it held that the database lacks. Undefined at the end of the file, where nothing tells. */
  lost?: number;
  /** The texts of the entries around it. */
  before?: string;
  after?: string;
}

/** Keeps the file as it was found, and beside it a note of what that has cost. */
export function keepDamaged(path: string, contents: Buffer, damages: readonly Damage[], kept: number): void {
  const copy = `${path}.damaged-${new Date().toISOString().replace(/[-:.]/g, '')}`;
  const losses = damages.filter(({ lost }) => lost !== 0).map(describe);
  const note = [
    `The journal ${path} was damaged.`,
    ...(losses.length > 0 ? losses : ['Nothing is lost, since the database had that part already.']),
    `Its ${countOf(kept, 'whole commit')} that the database lacked are stored. The file as it was is ${copy}.`,
    `Check the disk, and delete that file and ${copy}.txt to end this message.`,
  ];
  writeFileSync(copy, contents, { mode: 0o600, flush: true });
  writeFileSync(`${copy}.txt`, `${note.join(' ')}\n`, { mode: 0o600, flush: true });
}

/** They are told at each start, since the one that found the damage may have been nobody's to watch. */
export function damageNotesIn(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => NOTE.test(name));
  return names.map((name) => readFileSync(join(folder, name), 'utf8').trim());
}

function describe({ bytes, lost, before, after }: Damage): string {
  const what =
    lost === undefined ? 'its end, which after a power cut may never have been acknowledged' : countOf(lost, 'commit');
  const [from, to] = [arrivalIn(before), arrivalIn(after)];
  const devices = [...new Set([...bytes.toString().matchAll(/"device":\[("[^"\\]{1,200}")/g)].map(([, id]) => id))];
  return `${[
    `Lost: ${what} (${countOf(bytes.length, 'byte')})`,
    ...(from ? [`received after ${from}`] : []),
    ...(to ? [`received before ${to}`] : []),
    ...(devices.length > 0 ? [`probably with records of ${devices.slice(0, 10).join(', ')}`] : []),
  ].join(', ')}.`;
}

function arrivalIn(entry = ''): string | undefined {
  const [, time] = /"received_at":\[(\d{13})\b/.exec(entry) ?? [];
  return time && new Date(Number(time)).toISOString();
}
