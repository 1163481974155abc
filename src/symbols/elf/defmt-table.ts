import type { DefmtTable } from '../../model/compact-log.js';
import type { LogLevel } from '../../model/log-levels.js';
import { known } from '../../model/records.js';
import type { ElfFile } from './elf-file.js';
import type { SymbolTable } from './symbol-table.js';

const WIRE_VERSIONS = ['3', '4'];
const STATEMENTS: ReadonlyMap<string, LogLevel | undefined> = new Map([
  ['defmt_println', undefined],
  ['defmt_trace', 'debug'],
  ['defmt_debug', 'debug'],
  ['defmt_info', 'info'],
  ['defmt_warn', 'warning'],
  ['defmt_error', 'error'],
] as const);

type SymbolName = Partial<Record<'package' | 'tag' | 'data' | 'disambiguator' | 'crate_name', string>>;

/** defmt keeps each string as the name of a symbol, in JSON. The symbol's address is its index. */
export function readDefmtTable(elf: ElfFile, symbols: SymbolTable): DefmtTable | undefined {
  const section = elf.section('.defmt');
  if (!section) return undefined;
  const setting = (prefix: string): string | undefined =>
    symbols.all
      .find(({ name }) => name.includes(prefix))
      ?.name.split(prefix)[1]
      ?.replace('"', '');
  if (!WIRE_VERSIONS.includes(setting('_defmt_version_ = ') ?? '')) return undefined;

  const table: DefmtTable = {
    encoding: setting('_defmt_encoding_ = ') === 'raw' ? 'raw' : 'rzcobs',
    entries: {},
    bitflags: {},
  };
  for (const { name, start } of symbols.all.filter((symbol) => symbol.name.startsWith('{'))) {
    const { tag = '', data = '', crate_name: crate, ...key } = parseName(name);
    if (tag === 'defmt_timestamp') {
      table.timestamp = data;
    } else if (tag === 'defmt_bitflags_value') {
      const [type, place, flag = ''] = data.split('::');
      const id = `${type}@${key.package}@${key.disambiguator}`;
      const flags = table.bitflags[id] ?? [];
      flags[Number(place) & 0xff] = [
        flag,
        String(elf.cursor(elf.contents(section), start - section.address).bigWord(16)),
      ];
      table.bitflags[id] = flags;
    } else if (tag.startsWith('defmt_')) {
      const statement = STATEMENTS.has(tag) ? { isStatement: true, level: STATEMENTS.get(tag), crate } : {};
      table.entries[start] = known({ format: data, ...statement });
    }
  }
  for (const [id, flags] of Object.entries(table.bitflags)) table.bitflags[id] = flags.filter(Boolean);
  return table;
}

function parseName(name: string): SymbolName {
  try {
    return Object.fromEntries(
      Object.entries(JSON.parse(name) as object).filter(([, value]) => typeof value === 'string'),
    );
  } catch {
    return {};
  }
}
