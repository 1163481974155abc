import { decodeFirst } from 'cborg';
import { bytesToHex } from '../../model/hex.js';
import { decodeConsoleAs } from '../console/format.js';
import { decodeText } from '../console/screen-line.js';
import { type Decoded, type Format, type FormatOptions, judgeFirst } from '../decoder.js';
import { CodePage } from '../encoding/code-page.js';
import { type FrameResult, FrameScanner } from '../framing/frame-scanner.js';
import { asObject } from '../framing/untrusted-values.js';
import { ANY_TAG } from '../sdk/cbor.js';
import { MAX_DEPTH, objectSize, parseJson } from './loose-json.js';
import { logIn, metricsIn } from './plain.js';
import { fromCborKeys, type Message, originOf, readSession, readSpotflow, type Session } from './spotflow.js';

const MAX_CBOR_BYTES = 64 * 1024;
const MAX_KEPT_BYTES = 4096;
const SEPARATORS = new TextEncoder().encode('\ufeff \t\r\n,[]');
const MAX_SEPARATORS = 256;
const OPEN_BRACE = 0x7b;

/** JSON objects one after another or in an array: Spotflow's messages, or anything else as metrics. */
export const jsonFormat: Format = {
  name: 'json',
  isContinuous: true,
  detect: judgeFirst(64, (head) => /^\s*(?:\[\s*)?\{\s*"/.test(decodeText(head))),
  createDecoder(options) {
    const read = messageReader(options);
    const codePage = new CodePage(options);
    return new FrameScanner({
      format: 'json',
      keepsNoBytes: true,
      junk: (bytes) =>
        /^[\s,[\]]*$/.test(decodeText(bytes)) ? [] : decodeConsoleAs(options.encoding, new Uint8Array(bytes)),
      read(bytes, at, isSearching, isAll): FrameResult {
        // An object in the middle of a line is part of that text, or of a larger one that is malformed.
        if (isSearching && at > 0 && bytes[at - 1] !== 0x0a) return undefined;
        const lead =
          bytes[at] === OPEN_BRACE
            ? 0
            : bytes.subarray(at, at + MAX_SEPARATORS).findIndex((byte) => !SEPARATORS.includes(byte));
        if (lead < 0) return bytes.length - at < MAX_SEPARATORS ? 'incomplete' : undefined;
        if (bytes[at + lead] !== OPEN_BRACE) return undefined;
        for (const hasPairs of [false, true]) {
          const size = objectSize(bytes, at + lead, hasPairs);
          if (size === 'incomplete' && !isAll) return size;
          if (typeof size !== 'number') continue;
          const source = bytes.subarray(at + lead, at + lead + size);
          const message = parseJson(codePage.decode(source));
          if (message) return { size: lead + size, take: () => codePage.withNotice(read(message, source)) };
        }
        return undefined;
      },
    });
  },
};

export const cborFormat: Format = {
  name: 'cbor',
  detect: judgeFirst(2048, (head) => {
    const found = readCbor(head, 0);
    return (
      typeof found === 'object' &&
      found.size > 4 &&
      (fromCborKeys(found.message) !== undefined || hasOnlyNames(found.message))
    );
  }),
  createDecoder(options) {
    const read = messageReader(options);
    return new FrameScanner({
      format: 'cbor',
      junk: 'not a CBOR map',
      read(bytes, at) {
        const found = readCbor(bytes, at);
        if (typeof found !== 'object') return found;
        const source = bytes.subarray(at, at + found.size);
        const message = hasOnlyNames(found.message) ? found.message : fromCborKeys(found.message);
        const reason = 'a CBOR message whose keys are not documented; send it as JSON';
        return { size: found.size, take: () => (message ? read(message, source) : [skipped(source, reason)]) };
      },
    });
  },
};

/** What a message says of its connection, if it is Spotflow's session metadata. */
export function sessionIn(bytes: Uint8Array): Session | undefined {
  const cbor = readCbor(bytes, 0);
  return readSession(typeof cbor === 'object' ? cbor.message : (parseJson(decodeText(bytes)) ?? {}));
}

function messageReader({ labels, memory = {} }: FormatOptions): (message: Message, source: Uint8Array) => Decoded[] {
  let session = (memory.session as Session | undefined) ?? { labels };
  const recordsOf = (message: Message, source: Uint8Array): Decoded[] => {
    const next = readSession(message);
    session = next ?? session;
    if (next) memory.session = next;
    if (next) return next.buildId ? [{ type: 'device', buildId: next.buildId }] : [];
    const item = logIn(message) ?? readSpotflow(message, session);
    if (item !== undefined) return [typeof item === 'string' ? skipped(source, item) : item];
    const { sourceDeviceId: _, ...values } = message;
    return metricsIn(values).map((metric) => (session.labels ? { ...metric, labels: session.labels } : metric));
  };
  return (message, source) => [{ type: 'sender', id: originOf(message) }, ...recordsOf(message, source)];
}

function skipped(source: Uint8Array, reason: string): Decoded {
  return { type: 'skipped', bytes: source.length, reason, data: bytesToHex(source.subarray(0, MAX_KEPT_BYTES)) };
}

function readCbor(bytes: Uint8Array, at: number): { message: Message; size: number } | 'incomplete' | undefined {
  if ((bytes[at] ?? 0) >> 5 !== 5) return undefined;
  const window = bytes.subarray(at, at + MAX_CBOR_BYTES);
  try {
    const [map, rest] = decodeFirst(window, { useMaps: true, tags: ANY_TAG });
    return { message: asObject(toPlain(map, 0)), size: window.length - rest.length };
  } catch (error) {
    const ranOut = /not enough|end of/i.test(String(error));
    return ranOut && window.length < MAX_CBOR_BYTES ? 'incomplete' : undefined;
  }
}

function toPlain(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new RangeError('nested too deeply');
  if (value instanceof Uint8Array) return bytesToHex(value);
  if (Array.isArray(value)) return value.map((item) => toPlain(item, depth + 1));
  if (!(value instanceof Map)) return value;
  return Object.fromEntries([...value].map(([key, item]) => [String(key), toPlain(item, depth + 1)]));
}

function hasOnlyNames(message: Message): boolean {
  return Object.keys(message).length > 0 && Object.keys(message).every((key) => /^[a-z_][ -~]*$/i.test(key));
}
