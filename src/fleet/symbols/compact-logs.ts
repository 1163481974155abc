import { withCompanionStrings } from '../../analysis/companions.js';
import type { CompactLog, InternedStrings } from '../../model/compact-log.js';
import type { LogRow, SoftwareColumns, SymbolFileRow } from '../../store/schema/schema.js';
import type { SymbolFileTable } from '../../store/state/symbol-files.js';
import type { Store } from '../../store/store.js';
import { expandLog } from '../../text/compact-log.js';
import { companionsOf } from './companions.js';
import { matchSymbols } from './matching.js';

const LINES_PER_TRANSACTION = 10_000;

/** Finds the format strings of a firmware, and remembers them for one transaction. */
export class StringFinder {
  private readonly found = new Map<string, InternedStrings | undefined>();

  constructor(private readonly files: SymbolFileTable) {}

  async find(software: SoftwareColumns): Promise<InternedStrings | undefined> {
    const key = JSON.stringify([software.build_id, software.software_type, software.software_version]);
    if (!this.found.has(key)) {
      const { files } = matchSymbols(software, await this.files.find(software.build_id, software.software_version));
      // Nothing in a line can show which of several builds it is from.
      const file = files.length === 1 ? files[0] : undefined;
      this.found.set(key, file && (await this.stringsOf(file)));
    }
    return this.found.get(key);
  }

  private async stringsOf(file: SymbolFileRow): Promise<InternedStrings> {
    const read = async ({ blob }: SymbolFileRow): Promise<InternedStrings> =>
      JSON.parse(await this.files.stringsOf(blob));
    const others: InternedStrings[] = [];
    for (const companion of await companionsOf(this.files, file)) others.push(await read(companion));
    return withCompanionStrings(await read(file), others);
  }
}

/** Expands the stored lines that were waiting for a file, in steps between which ingest goes on. Returns how many. */
export async function expandWaitingLogs(store: Store, file: SymbolFileRow): Promise<number> {
  let total = 0;
  for (let after: number | undefined = 0; after !== undefined; ) {
    const idAbove: number = after;
    after = await store.write(async ({ logs, symbolFiles }) => {
      const finder = new StringFinder(symbolFiles);
      const waiting = await logs.pending(file, idAbove, LINES_PER_TRANSACTION);
      const lines = [];
      for (const row of waiting) {
        const strings = await finder.find(row);
        const stored = JSON.parse(row.line) as LogRow;
        const line =
          strings &&
          expandLog(strings, { type: 'log', message: '', compact: JSON.parse(stored.compact ?? '{}') as CompactLog });
        if (line && !line.compact)
          lines.push({
            ...stored,
            level: line.level ?? stored.level,
            module: line.module ?? null,
            message: line.message,
            compact: null,
          });
      }
      await logs.resolve(lines);
      total += lines.length;
      return waiting.at(-1)?.id;
    });
  }
  return total;
}
