import { concatBytes } from '../model/bytes.js';
import type { CrashRecord, RawCrash } from '../model/crash.js';
import { FieldtraceError } from '../model/errors.js';
import type { FieldRecord } from '../model/records.js';
import { consoleFormat } from './console/format.js';
import { beginsWith, type Decoded, type Decoder, type Format } from './decoder.js';
import { espIdfDialect } from './esp-idf/dialect.js';
import { mbedDialect } from './mbed/dialect.js';
import { riotDialect } from './riot/dialect.js';
import { sdkFormat } from './sdk/format.js';
import { MessageDecoder } from './sdk/message-decoder.js';
import { shelterDialect } from './shelter/dialect.js';
import { tfmDialect } from './tf-m/dialect.js';
import { zephyrCoredumpFormat } from './zephyr/coredump-format.js';
import { zephyrDialect } from './zephyr/dialect.js';

const CONSOLE = consoleFormat([zephyrDialect, espIdfDialect, riotDialect, mbedDialect, tfmDialect, shelterDialect]);

/** In order of detection. A console accepts anything, so it comes last. */
const FORMATS: readonly Format[] = [sdkFormat, zephyrCoredumpFormat, CONSOLE];

/** A quiet link with this much undetected is a console that began with noise. */
const MAX_QUIET_HEAD = 24;
const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];

export const FORMAT_NAMES: readonly string[] = FORMATS.map((format) => format.name);

export interface DecoderOptions {
  /** One of `FORMAT_NAMES`. Default: detected from the first bytes. */
  format?: string;
}

export function createDecoder(options?: DecoderOptions): Decoder {
  return new MessageDecoder(createChunkDecoder(options));
}

/** Leaves the SDK's chunks for the caller to put together. */
export function createChunkDecoder({ format }: DecoderOptions = {}): Decoder<Decoded> {
  if (format === undefined) return new DetectingDecoder();
  const named = FORMATS.find(({ name }) => name === format);
  if (!named) {
    throw new FieldtraceError('unknown-format', `There is no format "${format}". Use ${FORMAT_NAMES.join(', ')}.`);
  }
  return named.createDecoder();
}

/** Decodes a whole input at once. */
export function decode(bytes: Uint8Array, options?: DecoderOptions): FieldRecord[] {
  const decoder = createDecoder(options);
  return decoder.push(bytes).concat(decoder.end());
}

export function decodeRawCrash(raw: RawCrash): CrashRecord | undefined {
  return decode(raw.bytes, raw).find((record) => record.type === 'crash');
}

class DetectingDecoder implements Decoder<Decoded> {
  private head: Uint8Array = new Uint8Array();
  private inner?: Decoder<Decoded>;

  get format(): string | undefined {
    return this.inner?.format;
  }

  get pendingBytes(): number {
    return this.inner?.pendingBytes ?? this.head.length;
  }

  push(bytes: Uint8Array): Decoded[] {
    if (this.inner) return this.inner.push(bytes);
    this.head = this.head.length === 0 ? bytes : concatBytes([this.head, bytes]);
    const format = this.detect();
    if (format) return this.start(format);
    this.head = Uint8Array.from(this.head);
    return [];
  }

  idle(): Decoded[] {
    const first = this.inner || this.head.length < MAX_QUIET_HEAD ? [] : this.start(CONSOLE);
    return first.concat(this.inner?.idle() ?? []);
  }

  end(): Decoded[] {
    const first = this.inner ? [] : this.start(CONSOLE);
    return first.concat(this.inner?.end() ?? []);
  }

  private detect(): Format | undefined {
    const isElf = beginsWith(this.head, ELF_MAGIC);
    if (isElf === undefined) return undefined;
    if (isElf) {
      throw new FieldtraceError(
        'bad-input',
        'This is an ELF file, not output from a device. Give it to --elf or to "fieldtrace symbols upload".',
      );
    }
    for (const format of FORMATS) {
      const verdict = format.detect ? format.detect(this.head) : false;
      if (verdict !== false) return verdict ? format : undefined;
    }
    return CONSOLE;
  }

  private start(format: Format): Decoded[] {
    const head = this.head;
    this.head = new Uint8Array();
    this.inner = format.createDecoder();
    return this.inner.push(head);
  }
}
