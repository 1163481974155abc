import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { decodeFile } from '../../../formats/encoding/utf16.js';
import { FieldtraceError } from '../../../model/errors.js';
import type { Flash } from '../../../sim/index.js';
import { aboutFile, withFile } from '../../files.js';

/** A virtual board's flash, as a JSON object in a file. */
export function fileFlash(path: string): Flash {
  const values = existsSync(path) ? withFile(path, parse) : new Map<string, string>();
  const save = (): void => {
    try {
      const entries = [...values].map(([name, value]) => [name, JSON.parse(value) as unknown]);
      writeFileSync(`${path}.new`, JSON.stringify({ flash: 1, values: Object.fromEntries(entries) }), { mode: 0o600 });
      renameSync(`${path}.new`, path);
    } catch (error) {
      throw aboutFile(path, error);
    }
  };
  save();
  return {
    get: (name) => values.get(name),
    set: (name, value) => values.get(name) !== value && values.set(name, value) && save(),
  };
}

function parse(bytes: Uint8Array): Map<string, string> {
  try {
    const { flash, values } = JSON.parse(bytes.length === 0 ? '{"flash":1,"values":{}}' : decodeFile(bytes)) as {
      flash: number;
      values: object;
    };
    if (flash === 1) return new Map(Object.entries(values).map(([name, value]) => [name, JSON.stringify(value)]));
  } catch {
    // Refused below, and so not overwritten.
  }
  throw new FieldtraceError('bad-input', "This is not a virtual board's flash. Name a file that does not exist yet.");
}
