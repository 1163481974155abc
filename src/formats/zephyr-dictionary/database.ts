import { FieldtraceError, messageOf } from '../../model/errors.js';
import { decodeText } from '../console/screen-line.js';
import { decodeFile } from '../encoding/utf16.js';
import { asObject } from '../framing/untrusted-values.js';

const LAST_VERSION = 3;
/** On these, when 32 bits wide, a `double` or a `long long` is not aligned to 8. */
const PACKED_ARCHITECTURES = ['x86', 'arc', 'nios2', 'riscv32e', 'sparc'];

/** How a build lays out its messages. */
export interface Layout {
  version: number;
  wordSize: number;
  timestampSize: number;
  littleEndian: boolean;
}

/** A build's `log_dictionary.json`. */
export class Dictionary implements Layout {
  readonly version: number;
  readonly wordSize: number;
  readonly timestampSize: number;
  readonly littleEndian: boolean;
  readonly architecture: string;
  readonly alignsWideValues: boolean;
  private readonly modules: Record<string, unknown>;
  /** Sorted by address. */
  private readonly strings: { address: number; bytes: Uint8Array }[];

  constructor(file: Uint8Array) {
    const json = parseJson(file);
    const target = asObject(json.target);
    if (typeof json.version !== 'number' || !json.log_subsys) {
      throw new FieldtraceError(
        'bad-input',
        "This JSON file is not a log dictionary. Use the build's zephyr/log_dictionary.json.",
      );
    }
    if (json.version > LAST_VERSION) {
      const message = `The log dictionary has version ${json.version}, and this release reads up to ${LAST_VERSION}.`;
      throw new FieldtraceError('bad-input', `${message} Upgrade Fieldtrace.`);
    }
    this.version = json.version;
    this.wordSize = target.bits === 64 ? 8 : 4;
    this.timestampSize = asObject(json.kconfigs).CONFIG_LOG_TIMESTAMP_64BIT ? 8 : 4;
    this.littleEndian = target.little_endianness !== false;
    this.architecture = typeof json.arch === 'string' ? json.arch : 'unknown';
    this.alignsWideValues = this.wordSize === 8 || !PACKED_ARCHITECTURES.includes(this.architecture);
    this.modules = asObject(asObject(json.log_subsys).log_instances);
    const mapped = Object.entries(asObject(json.string_mappings)).map(([address, text]) => ({
      address: Number(address),
      bytes: Uint8Array.from(`${text}\0`, (character) => character.charCodeAt(0)),
    }));
    this.strings = mapped.sort((a, b) => a.address - b.address);
  }

  moduleOf(source: number): string | undefined {
    const { name } = asObject(this.modules[source]);
    return typeof name === 'string' ? name : undefined;
  }

  /** The linker lets a string share the tail of a longer one, so an address may lie inside an entry. */
  textAt(address: number): string | undefined {
    let [low, high] = [0, this.strings.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.strings[middle]?.address ?? 0) <= address) low = middle + 1;
      else high = middle;
    }
    const entry = this.strings[low - 1];
    if (!entry || address >= entry.address + entry.bytes.length) return undefined;
    return decodeText(entry.bytes.subarray(address - entry.address, -1));
  }
}

function parseJson(file: Uint8Array): Record<string, unknown> {
  try {
    return asObject(JSON.parse(decodeFile(file)));
  } catch (error) {
    throw new FieldtraceError('bad-input', `The log dictionary is not valid JSON (${messageOf(error)}).`);
  }
}
