import { identifyBuildFile } from '../formats/build-file.js';
import type { DecoderOptions } from '../formats/decoder.js';
import { parseEncoding } from '../formats/encoding/code-page.js';
import { parseKey } from '../formats/ferrite/key.js';
import { FieldtraceError } from '../model/errors.js';
import { type Elf, type ElfPaths, readElf, withFile } from './files.js';

/** The options of every command that decodes. */
export interface DecodingOptions
  extends Pick<DecoderOptions, 'format' | 'key' | 'clockHz' | 'baseAddress' | 'encoding'> {
  elf?: ElfPaths;
  dictionary?: string;
  metadata?: string;
  svd?: string;
  variables?: boolean;
  sources?: string;
  source?: boolean;
}

export interface Decoding {
  options: DecoderOptions;
  elf?: Elf;
}

/** Reads and checks the files that the options name. */
export async function loadDecoding(given: DecodingOptions): Promise<Decoding> {
  const { format, clockHz, baseAddress } = given;
  const encoding = given.encoding === undefined ? undefined : parseEncoding(given.encoding);
  const key = given.key || undefined;
  if (key !== undefined) parseKey(key);
  if (given.svd !== undefined && given.elf === undefined)
    throw new FieldtraceError('usage', 'An SVD file is used in the analysis of crashes, which needs --elf too.');
  const elf = given.elf === undefined ? undefined : await readElf(given.elf, given.svd);
  const [dictionary, metadata] = (['dictionary', 'metadata'] as const).map((kind) => {
    const path = given[kind];
    return path === undefined ? undefined : withFile(path, (bytes) => checked(bytes, kind));
  });
  return {
    elf,
    options: { format, key, clockHz, baseAddress, encoding, dictionary, metadata, strings: elf?.symbols.strings },
  };
}

function checked(bytes: Uint8Array, kind: 'dictionary' | 'metadata'): Uint8Array {
  if (identifyBuildFile(bytes)?.kind === kind) return bytes;
  const wanted =
    kind === 'dictionary' ? "the build's zephyr/log_dictionary.json" : 'a TSDL text, which begins with /* CTF 1.8 */';
  throw new FieldtraceError('bad-input', `This is not what --${kind} takes: ${wanted}.`);
}
