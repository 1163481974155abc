import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { At, Form } from './constants.js';
import { Encoding, readForm, readInitialLength, tolerate } from './encoding.js';
import type { Unit, Value } from './unit.js';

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
  /** At the indexes that the line program and `DW_AT_call_file` use. */
  files: (PathEntry | undefined)[];
  directories: (PathEntry | undefined)[];
  version: number;
}

/** The text is read only when wanted: most files of a unit are headers that gave it no code. */
interface PathEntry {
  path: Value | undefined;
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

  const encoding = new Encoding(version, unit.addressSize, offsetSize);
  const directories = version >= 5 ? readEntries(cursor, encoding) : readOldEntries(cursor, false);
  const files = version >= 5 ? readEntries(cursor, encoding) : readOldEntries(cursor, true);
  return {
    programStart,
    end,
    minimumInstructionLength,
    lineBase,
    lineRange,
    opcodeBase,
    operandCounts,
    files,
    directories,
    version,
  };
}

export function fullPathOf(unit: Unit, { files, directories, version }: LineHeader, index: number): string | undefined {
  const file = files[index];
  if (!file) return undefined;
  return tolerate(() => {
    const directory = unit.string(directories[file.directory]?.path, unit.sections.line) ?? '';
    const isUnitDirectory = version >= 5 && file.directory === 0;
    const base = isUnitDirectory ? '' : (unit.string(unit.root?.get(At.compDir)) ?? '');
    return join(join(base, directory), unit.string(file.path, unit.sections.line) ?? '');
  });
}

/** Paths stay as the compiler wrote them: they name files on the build machine, which may run another system. */
function join(directory: string, path: string): string {
  if (directory === '' || /^(?:[/\\]|[a-z]:[/\\])/i.test(path)) return path;
  return path === '' || /[/\\]$/.test(directory) ? directory + path : `${directory}/${path}`;
}

/** Before version 5, index 0 stands for the unit's own directory and is not a file. */
function readOldEntries(cursor: ByteCursor, areFiles: boolean): (PathEntry | undefined)[] {
  const entries: (PathEntry | undefined)[] = [undefined];
  for (let raw = cursor.skipString(); cursor.offset > raw + 1; raw = cursor.skipString()) {
    entries.push({ path: { form: Form.string, raw }, directory: areFiles ? cursor.uleb() : 0 });
    if (areFiles) {
      // The time and the size.
      cursor.skipLeb();
      cursor.skipLeb();
    }
  }
  return entries;
}

function readEntries(cursor: ByteCursor, encoding: Encoding): PathEntry[] {
  const columns = Array.from({ length: cursor.u8() }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
  const count = cursor.uleb();
  if (count > cursor.remaining) throw new FieldtraceError('bad-elf', 'a line program lists more files than it holds');
  return Array.from({ length: count }, () => {
    const entry: PathEntry = { path: undefined, directory: 0 };
    for (const { content, form } of columns) {
      const raw = readForm(cursor, form, encoding);
      if (content === DW_LNCT_PATH) entry.path = { form, raw };
      if (content === DW_LNCT_DIRECTORY_INDEX) entry.directory = raw;
    }
    return entry;
  });
}
