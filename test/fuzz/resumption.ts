/** Streams as a server decodes them: in pieces, each with a new decoder. */
import { ok } from 'node:assert';
import { encode } from 'cborg';
import { decode } from '../../src/index.js';
import { dictionaryFile, tankLevel } from '../support/dictionary.js';
import { ESP32_DUMP, espCore, espDump } from '../support/esp-dumps.js';
import * as f from '../support/ferrite.js';
import { decodeResuming } from '../support/resuming.js';
import { chunked, crashFields, message } from '../support/sdk-messages.js';
import { ITM_SYNC, itmText, itmTicks, KERNEL_METADATA, kernelTrace } from '../support/traces.js';
import { bytesOf, dumpLines, dumpWrites, faultLines } from '../support/zephyr-text.js';

const SEEDS = {
  console: () => bytesOf(['I: küche', 'plain', ...faultLines(), ...dumpLines()]),
  fieldtrace: () => chunked(message(crashFields()), 60),
  ferrite: () => f.session([f.info('d'), f.reboot(4, 2), f.fault(), f.heartbeat()]),
  json: () => Buffer.from('{"messageType":"SESSION_METADATA","labels":{"a":"b"}}\n{"body":"} {"}{"t":1.5}'),
  cbor: () => Buffer.concat([encode({ t: 1.5 }), encode({ type: 'log', message: 'm' })]),
  syslog: () => Buffer.from('<11>1 - a main - - - one\n24 <11>1 - b main - - - two'),
  'zephyr-coredump': () => Buffer.concat(dumpWrites()),
  'esp-coredump': () => Buffer.concat(espDump(ESP32_DUMP)),
  'elf-core': () => Buffer.concat(espCore(ESP32_DUMP)),
  'zephyr-dictionary': () => Buffer.concat([tankLevel(1), tankLevel(2)]),
  ctf: () => kernelTrace(2),
  itm: () => Buffer.concat([ITM_SYNC, itmText(0, 'one\n'), itmTicks(9), itmText(0, 'two')]),
};
const FORMATS = Object.keys(SEEDS);
const FILES = { dictionary: dictionaryFile(), metadata: KERNEL_METADATA };
/** Each piece decodes the pending bytes again, which a server spaces out and this does not. */
const MAX_PIECES = 24;

/** The first four bytes are the format, whether the sender pauses, and the sizes of the pieces in turn. */
export const resumptionTarget = {
  seeds: () =>
    Object.values(SEEDS).flatMap((seed, i) =>
      [0, 1].map((pauses) => Buffer.concat([Buffer.of(i, pauses, 7, 90), seed()])),
    ),
  run(bytes: Buffer) {
    const [mode = 0, pauses = 0, ...lengths] = bytes.subarray(0, 4);
    const stream = bytes.subarray(4);
    const sizes = lengths.map((length) => 1 + length + Math.floor(stream.length / MAX_PIECES));
    const options = { format: FORMATS[mode % FORMATS.length], ...FILES };
    const records = decodeResuming(stream, sizes, options, pauses % 2 ? 'quiet' : 'live');
    JSON.stringify(records);
    // What was shown of a damaged stream cannot be taken back, but no cut may lose a crash.
    const lost = crashCount(decode(stream, options)) - crashCount(records);
    ok(lost <= 0, `${options.format} loses a crash in pieces of ${sizes}`);
  },
};

const crashCount = (records: { type: string }[]) => records.filter(({ type }) => type === 'crash').length;
