import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { At } from './constants.js';
import { type Encoding, readForm, readInitialLength } from './encoding.js';
import type { Unit } from './unit.js';

const DW_LNCT_PATH = 1;
const DW_LNCT_DIRECTORY_INDEX = 2;

export interface LineHeader {
  programStart: number;
  end: number;
  minimumInstructionLength: number;
  lineBase: number;
  lineRange: number;
  opcodeBase: number;
  operandCounts: Uint8Array;
  /** Full paths, at the indexes that the line program and `DW_AT_call_file` use. */
  files: (string | undefined)[];
}

interface PathEntry {
  path: string;
  directory: number;
}

export function readLineHeader(unit: Unit, cursor: ByteCursor): LineHeader {
  const { end, offsetSize } = readInitialLength(cursor);
  const version = cursor.u16();
  if (version >= 5) cursor.skip(2);
  const programStart = cursor.word(offsetSize) + cursor.offset;
  const minimumInstructionLength = cursor.u8();
  cursor.skip(version >= 4 ? 2 : 1);
  const lineBase = cursor.i8();
  const lineRange = cursor.u8();
  const opcodeBase = cursor.u8();
  if (lineRange === 0) throw new FieldtraceError('bad-elf', 'a line program has a line range of zero');
  const operandCounts = cursor.take(opcodeBase - 1);

  const encoding: Encoding = { version, offsetSize, addressSize: unit.addressSize };
  // Before version 5, index 0 stands for the unit's own directory and is not a file.
  const directories = version >= 5 ? readEntries(unit, cursor, encoding) : [undefined, ...readOldEntries(cursor, 0)];
  const entries = version >= 5 ? readEntries(unit, cursor, encoding) : [undefined, ...readOldEntries(cursor, 3)];
  const unitDirectory = unit.string(unit.root?.get(At.compDir)) ?? '';
  const files = entries.map((entry) => {
    if (!entry) return undefined;
    const directory = directories[entry.directory]?.path ?? '';
    const isUnitDirectory = version >= 5 && entry.directory === 0;
    return join(isUnitDirectory ? directory : join(unitDirectory, directory), entry.path);
  });
  return { programStart, end, minimumInstructionLength, lineBase, lineRange, opcodeBase, operandCounts, files };
}

/** Paths stay as the compiler wrote them: they name files on the build machine, which may run another system. */
function join(directory: string, path: string): string {
  if (directory === '' || /^(?:[/\\]|[a-z]:[/\\])/i.test(path)) return path;
  return path === '' || /[/\\]$/.test(directory) ? directory + path : `${directory}/${path}`;
}

function readOldEntries(cursor: ByteCursor, numbersPerEntry: number): PathEntry[] {
  const entries: PathEntry[] = [];
  for (let path = cursor.string(); path !== ''; path = cursor.string()) {
    const [directory = 0] = Array.from({ length: numbersPerEntry }, () => cursor.uleb());
    entries.push({ path, directory });
  }
  return entries;
}

function readEntries(unit: Unit, cursor: ByteCursor, encoding: Encoding): PathEntry[] {
  const columns = Array.from({ length: cursor.u8() }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
  const count = cursor.uleb();
  if (count > cursor.remaining) throw new FieldtraceError('bad-elf', 'a line program lists more files than it holds');
  return Array.from({ length: count }, () => {
    const entry: PathEntry = { path: '', directory: 0 };
    for (const { content, form } of columns) {
      const raw = readForm(cursor, form, encoding);
      if (content === DW_LNCT_PATH) entry.path = unit.string({ form, raw }, cursor.bytes) ?? '';
      if (content === DW_LNCT_DIRECTORY_INDEX) entry.directory = raw;
    }
    return entry;
  });
}
