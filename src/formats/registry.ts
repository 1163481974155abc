import { concatBytes } from '../model/bytes.js';
import type { CrashRecord, RawCrash } from '../model/crash.js';
import { FieldtraceError } from '../model/errors.js';
import type { FieldRecord } from '../model/records.js';
import { consoleFormat, mendedMemory } from './console/format.js';
import { ctfFormat } from './ctf/format.js';
import { beginsWith, type Decoded, type Decoder, type DecoderOptions, type Format } from './decoder.js';
import { defmtFormat } from './defmt/format.js';
import { crashCatcherFormat } from './dumps/crashcatcher/format.js';
import { ELF_MAGIC, isCoreFile } from './dumps/elf-core/core-file.js';
import { elfCoreFormat } from './dumps/elf-core/format.js';
import { espCoredumpFormat } from './dumps/esp-idf/format.js';
import { probeRsFormat } from './dumps/probe-rs/format.js';
import { ramImageFormat } from './dumps/rtt/format.js';
import { zephyrCoredumpFormat } from './dumps/zephyr/format.js';
import { parseEncoding } from './encoding/code-page.js';
import { alsoInUtf16 } from './encoding/text-format.js';
import { ferriteFormat } from './ferrite/format.js';
import { itmFormat } from './itm/format.js';
import { cborFormat, jsonFormat } from './json/format.js';
import { RecordDecoder } from './record-decoder.js';
import { sdkFormat } from './sdk/format.js';
import { syslogFormat } from './syslog/format.js';
import { binaryDictionaryFormat, hexDictionaryFormat } from './zephyr-dictionary/format.js';

/** In order of detection: by checksum or magic, by the files given, by likeness. A console accepts anything. */
const FORMATS: readonly Format[] = [
  sdkFormat,
  zephyrCoredumpFormat,
  espCoredumpFormat,
  elfCoreFormat,
  probeRsFormat,
  crashCatcherFormat,
  ferriteFormat,
  alsoInUtf16(jsonFormat),
  alsoInUtf16(syslogFormat),
  alsoInUtf16(hexDictionaryFormat),
  binaryDictionaryFormat,
  ctfFormat,
  defmtFormat,
  cborFormat,
  itmFormat,
  ramImageFormat,
  consoleFormat,
];

/** A quiet link that has sent this much, or a line, has shown what it will. */
const MAX_QUIET_HEAD = 24;

export const FORMAT_NAMES: readonly string[] = FORMATS.map((format) => format.name);

export function createDecoder(options: DecoderOptions = {}): Decoder {
  const { format, encoding } = options;
  if (encoding !== undefined) parseEncoding(encoding);
  return new RecordDecoder(
    format === undefined ? new DetectingDecoder(options) : formatNamed(format).createDecoder(options),
  );
}

export function formatNamed(name: string): Format {
  const format = FORMATS.find((each) => each.name === name);
  if (format) return format;
  throw new FieldtraceError('unknown-format', `There is no format "${name}". Use ${FORMAT_NAMES.join(', ')}.`);
}

/** The format of a whole input. */
export function detectFormat(bytes: Uint8Array, options: DecoderOptions): Format {
  return detect(bytes, options, true) ?? consoleFormat;
}

/** Decodes a whole input at once. */
export function decode(bytes: Uint8Array, options?: DecoderOptions): FieldRecord[] {
  const decoder = createDecoder(options);
  return decoder.push(bytes).concat(decoder.end());
}

export function decodeRawCrash({ bytes, format }: RawCrash): CrashRecord | undefined {
  const decoder = new RecordDecoder(formatNamed(format).createDecoder({ memory: mendedMemory() }));
  return decoder
    .push(bytes)
    .concat(decoder.end())
    .find((record) => record.type === 'crash');
}

function detect(head: Uint8Array, options: DecoderOptions, isAll: boolean): Format | undefined {
  const isCore = isCoreFile(head);
  if (isCore === undefined && !isAll) return undefined;
  if (beginsWith(head, ELF_MAGIC) && isCore === false) {
    throw new FieldtraceError(
      'bad-input',
      'This is an ELF file, not output from a device. Give it to --elf or to "fieldtrace symbols upload".',
    );
  }
  for (const format of head.length === 0 ? [] : FORMATS) {
    const verdict = format.detect ? format.detect(head, options, isAll) : false;
    if (verdict) return format;
    if (verdict === undefined && !isAll) return undefined;
  }
  return consoleFormat;
}

class DetectingDecoder implements Decoder<Decoded> {
  private head: Uint8Array = new Uint8Array();
  private inner?: Decoder<Decoded>;

  constructor(private readonly options: DecoderOptions) {}

  get format(): string | undefined {
    return this.inner?.format;
  }

  get pendingBytes(): number {
    return this.inner?.pendingBytes ?? this.head.length;
  }

  push(bytes: Uint8Array): Decoded[] {
    if (this.inner) return this.inner.push(bytes);
    this.head = concatBytes([this.head, bytes]);
    const format = detect(this.head, this.options, false);
    return format ? this.start(format) : [];
  }

  idle(): Decoded[] {
    const isEnough = this.head.length >= MAX_QUIET_HEAD || this.head.includes(0x0a);
    const first = this.inner || !isEnough ? [] : this.start(detectFormat(this.head, this.options));
    return first.concat(this.inner?.idle() ?? []);
  }

  end(): Decoded[] {
    const first = this.inner ? [] : this.start(detectFormat(this.head, this.options));
    return first.concat(this.inner?.end() ?? []);
  }

  private start(format: Format): Decoded[] {
    const head = this.head;
    this.head = new Uint8Array();
    this.inner = format.createDecoder(this.options);
    return this.inner.push(head);
  }
}
