import { deflateRawSync } from 'node:zlib';
import { concatBytes } from '../../model/bytes.js';
import { MAX_SOURCE_FILE_BYTES } from '../../model/crash-questions.js';
import { FieldtraceError } from '../../model/errors.js';
import { sourceUrlTemplate } from '../../model/source-url.js';
import type { StoredSources } from '../../store/state/source-files.js';

const MAX_PATH_LENGTH = 4096;

export interface PackedSources extends Pick<StoredSources, 'links'> {
  texts?: { bytes: Uint8Array; ranges: NonNullable<StoredSources['texts']>['ranges'] };
}

function refuse(cause: string): never {
  throw new FieldtraceError('bad-input', `The sources are not valid: ${cause}. Send them with "symbols upload".`);
}

function fieldsOf(value: unknown, what: string): Record<string, unknown> {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? (value as Record<string, unknown>) : refuse(`${what} is not a JSON object`);
}

function parse(body: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch {
    return undefined;
  }
}

/** Checks a `SourceUpload` in JSON against the files that an ELF file names, and puts it in the form that is stored. */
export function packSources(body: Uint8Array, named: ReadonlySet<string>): PackedSources {
  const filesIn = (value: unknown, what: string, maxLength: number): [string, string][] =>
    Object.entries(fieldsOf(value, what)).map(([file, text]) => {
      const shown = JSON.stringify(file.slice(-200));
      if (!named.has(file)) refuse(`the ELF file does not name ${shown}`);
      if (typeof text !== 'string' || text.length > maxLength)
        refuse(`${shown} in ${what} is not a string of at most ${maxLength} characters`);
      return [file, text];
    });
  const { texts, links } = fieldsOf(parse(body), 'the body');
  const packed: PackedSources = {};
  if (links !== undefined) {
    const { url, paths } = fieldsOf(links, '"links"');
    packed.links = { url: sourceUrlTemplate(String(url)), paths: filesIn(paths, '"paths"', MAX_PATH_LENGTH) };
  }
  if (texts !== undefined) {
    const files = filesIn(texts, '"texts"', MAX_SOURCE_FILE_BYTES).map(([file, text]) => ({
      file,
      bytes: deflateRawSync(text),
    }));
    let end = 0;
    const ranges = files.map(({ file, bytes }): [string, number, number] => {
      end += bytes.length;
      return [file, end - bytes.length, end];
    });
    packed.texts = { bytes: concatBytes(files.map(({ bytes }) => bytes)), ranges };
  }
  return packed;
}
