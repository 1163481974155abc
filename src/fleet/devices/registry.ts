import { readCsv } from '../../formats/csv/csv.js';
import { FieldtraceError } from '../../model/errors.js';
import { isLabel, splitList } from '../../model/labels.js';
import type { Store } from '../../store/store.js';
import type { Credentials } from '../access/credentials.js';
import { forgetIncidentsOf } from '../alerts/incidents.js';
import { found } from '../ids.js';

export const ONLINE_MS = 10 * 60_000;
const ID_HEADINGS = ['id', 'device', 'deviceid', 'serial', 'deviceserial', 'serialnumber'];

/** What is left out stays as it is. */
export interface Registration {
  id: string;
  hardwareVersion?: string;
  tags?: string[];
  groups?: string[];
}

export class DeviceRegistry {
  constructor(
    private readonly store: Store,
    private readonly credentials: Credentials,
  ) {}

  /** All or nothing. */
  register(all: readonly Registration[]): Promise<{ added: number; updated: number }> {
    return this.store.write(async ({ devices, deviceLabels }) => {
      const hardware = new Map<string, string>();
      for (const { id, hardwareVersion } of all) hardware.set(id, hardwareVersion ?? hardware.get(id) ?? '');
      const added = await devices.register(hardware);
      for (const kind of ['tag', 'group'] as const) {
        const given = all.flatMap(({ id, [`${kind}s` as const]: names }) => (names ? [[id, names] as const] : []));
        await deviceLabels.replace(kind, new Map(given));
      }
      return { added, updated: hardware.size - added };
    });
  }

  importCsv(bytes: Uint8Array, encoding?: string): Promise<{ added: number; updated: number }> {
    const rows = readCsv(bytes, { encoding, keys: ID_HEADINGS });
    const heading = ID_HEADINGS.find((name) => rows.some((row) => name in row));
    if (!heading)
      throw new FieldtraceError('bad-input', 'The file needs a row with the heading "id", and devices under it.');
    return this.register(rows.map((row, index) => toRegistration(row, heading, index + 1)));
  }

  /** With all its data, and its keys. */
  remove(id: string): Promise<void> {
    return this.credentials.change(async ({ devices, credentials, state, lock }, revoked) => {
      await lock([id]);
      found((await devices.get([id]))[0], `device ${id}`);
      await devices.remove(id);
      await forgetIncidentsOf(id, state);
      revoked.push(...(await credentials.remove({ device: id })));
    });
  }
}

function toRegistration(row: Record<string, string>, heading: string, number: number): Registration {
  const listOf = (text?: string): string[] | undefined => (text ? splitList(text.replace(/[;|]/g, ',')) : undefined);
  const [id = '', hardwareVersion] = [row[heading], row.hardwareversion || row.hardware || undefined];
  const [tags, groups] = [listOf(row.tags ?? row.tag), listOf(row.groups ?? row.group)];
  const refuse = (problem: string): never => {
    throw new FieldtraceError('bad-input', `Device ${number} of the file ${problem}. Nothing was imported.`);
  };
  if (/^\d[.,]\d+E\+\d+$/.test(id))
    refuse(`has the id ${id}, which a spreadsheet has rounded; format the column as text`);
  for (const text of [id, hardwareVersion ?? '-', ...(tags ?? []), ...(groups ?? [])])
    if (!isLabel(text)) refuse('has no id, or a value that is not 1 to 200 characters on one line');
  return { id, hardwareVersion, tags, groups };
}
