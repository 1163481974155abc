/** What the fuzzer runs. A target may throw a FieldtraceError, and nothing else. */

import { readdirSync, readFileSync } from 'node:fs';
import { encode } from 'cborg';
import { VirtualClock } from '../../src/device/index.js';
import { readCsv } from '../../src/formats/csv/csv.js';
import { writeChunks } from '../../src/formats/sdk/chunk.js';
import { createDecoder, decode, FieldtraceError, loadSymbols, reportOf } from '../../src/index.js';
import { VirtualBoard } from '../../src/sim/index.js';
import { ElfFile } from '../../src/symbols/elf/elf-file.js';
import { readImageHeader } from '../../src/symbols/images/image-header.js';
import { LoadImage } from '../../src/symbols/images/load-image.js';
import { Chip } from '../../src/symbols/svd/chip.js';
import { crashCatcherLines, crashCatcherWrites, PRINTOUTS, probeRsDump } from '../support/cortex-m-reports.js';
import { asHex, dictionaryFile, tankLevel } from '../support/dictionary.js';
import { CORRUPT_HEAP, epcLine, postmortem, taskWatchdog } from '../support/esp-consoles.js';
import { consoleOf, ESP32_DUMP, espCore, espDump, logFrame, printedDump } from '../support/esp-dumps.js';
import * as ferrite from '../support/ferrite.js';
import { ESPHOME_REPORT } from '../support/last-boot-consoles.js';
import { PYTHON_TRACEBACK, RUST_CONSOLES } from '../support/script-consoles.js';
import { counter, crashFields, logField, message, riscvFields } from '../support/sdk-messages.js';
import { dumpChunks } from '../support/spotflow.js';
import { SVD } from '../support/svd.js';
import { ITM_SYNC, itmSample, itmText, itmTicks, KERNEL_METADATA, kernelTrace } from '../support/traces.js';
import { toUf2 } from '../support/uf2.js';
import { dumpWrites, faultLines } from '../support/zephyr-text.js';
import { kernelsTarget } from './kernels.js';
import { resumptionTarget } from './resumption.js';
import { smpTarget } from './smp.js';
import { useVariables, VARIABLE_TARGETS } from './variables.js';

const ELF = readFileSync('demo/pump-1.4.2.elf');
const LOGS = readdirSync('demo').flatMap((name) => (name.endsWith('.log') ? [readFileSync(`demo/${name}`)] : []));
const CRASHES = LOGS.flatMap((log) => decode(log).filter((record) => record.type === 'crash'));
const SYMBOLS = loadSymbols(ELF);
const DEBUG = new ElfFile(ELF).sections.filter(({ name }) => name.startsWith('.debug_'));
const SEPARATOR = Buffer.from('\n--\n');

function useElf(bytes: Uint8Array) {
  const symbols = loadSymbols(bytes);
  for (let address = 0x40; address < 0x900; address += 0x5a) symbols.symbolize(address);
  JSON.stringify([symbols.buildId, symbols.analyze(CRASHES[0]), symbols.analyze(CRASHES.at(-1))]);
  useVariables(symbols, CRASHES[0]);
}

/** In two pieces with a pause between, as from a live link. */
function useStream(bytes: Uint8Array, options = {}) {
  const decoder = createDecoder(options);
  const cut = bytes.length >> 1;
  const records = [
    decoder.push(bytes.subarray(0, cut)),
    decoder.idle(),
    decoder.push(bytes.subarray(cut)),
    decoder.end(),
  ];
  for (const record of records.flat()) {
    if (record.type === 'crash') JSON.stringify([reportOf(record), SYMBOLS.analyze(record)]);
    else JSON.stringify(record.type === 'log' ? SYMBOLS.expand(record) : record);
  }
}

/** Each is a type, flags and a length before its payload. The checksums are added, since no fuzzer guesses them. */
function ferriteFrames(bytes: Buffer) {
  const chunks = [];
  for (let at = 0; at + 3 <= bytes.length; at += 3 + bytes[at + 2])
    chunks.push({ type: bytes[at], flags: bytes[at + 1], payload: bytes.subarray(at + 3, at + 3 + bytes[at + 2]) });
  return ferrite.session(chunks);
}

const withMode = (mode: number, ...parts: Uint8Array[]) => Buffer.concat([Buffer.of(mode), ...parts]);

export const TARGETS = {
  elf: { seeds: () => [ELF], run: useElf },
  uf2: { seeds: () => [toUf2(ELF.subarray(0, 700))], run: (bytes: Buffer) => new LoadImage(bytes).descriptorId },
  smp: smpTarget,
  'image-header': {
    seeds: () => [
      Buffer.from('3db8f396'.padEnd(128, '1'), 'hex'),
      Buffer.from(`${'e9'.repeat(32)}3254cdab`.padEnd(256, '3'), 'hex'),
    ],
    run: readImageHeader,
  },
  dwarf: {
    seeds: () => DEBUG.map(({ offset, size }, i) => withMode(i, ELF.subarray(offset, offset + size))),
    run(bytes: Buffer) {
      const { offset, size } = DEBUG[(bytes[0] ?? 0) % DEBUG.length];
      const elf = Buffer.from(ELF);
      bytes.copy(elf, offset, Math.min(1, bytes.length), size + 1);
      useElf(elf);
    },
  },
  ...VARIABLE_TARGETS,
  dumps: {
    seeds: () => [
      Buffer.concat(dumpWrites()),
      ...LOGS.map((log) =>
        Buffer.from([...`${log}`.matchAll(/#CD:([0-9a-f]+)\s/g)].map(([, hex]) => hex).join(''), 'hex'),
      ),
    ],
    run: (bytes: Buffer) => useStream(bytes, { format: 'zephyr-coredump' }),
  },
  kernels: kernelsTarget,
  resumption: resumptionTarget,
  svd: {
    seeds: () => [SVD],
    run(bytes: Buffer) {
      const chip = new Chip(bytes);
      for (const offset of [0x14, 0x28, 0x524]) JSON.stringify(chip.placeOf(0x5f000000 + offset));
    },
  },
  'esp-dumps': {
    seeds: () =>
      [...[1, 3, 0x102, 0x104].map((version) => espDump(ESP32_DUMP, version)), espCore(ESP32_DUMP)].map((pieces) =>
        Buffer.concat(pieces),
      ),
    run(bytes: Buffer) {
      for (const format of ['esp-coredump', 'elf-core']) useStream(bytes, { format });
    },
  },
  'esp-consoles': {
    seeds: () => [
      consoleOf([...CORRUPT_HEAP, ...printedDump(espDump(ESP32_DUMP))]),
      consoleOf(taskWatchdog(['IDLE0 (CPU 0)'], ['main', 'IDLE1'])),
      consoleOf(postmortem(['Exception (28):', epcLine()])),
      logFrame(2, 3, 'level %d of %s, %f', 'tank', 120, 7, 'main', 0x3ff80000, 0),
    ],
    run: (bytes: Buffer) =>
      useStream(bytes, { format: 'console', strings: { wordSize: 4, texts: {}, espLog: { application: [] } } }),
  },
  chunks: {
    seeds() {
      const { info, reboot, fault, metrics, gauge, trace, heartbeat, compressed } = ferrite;
      const chunks = [
        info('d'),
        reboot(4, 2),
        compressed(fault()),
        metrics(gauge('v', 1)),
        trace(0, Buffer.of(1, 2)),
        heartbeat(),
      ];
      const sdk = [counter(1), logField(0, ['one', 'two']), crashFields(), riscvFields()].map((fields) =>
        message(fields),
      );
      return [
        withMode(0, ...writeChunks(sdk[2], 40), ferrite.session(chunks)),
        withMode(1, ...chunks.flatMap(({ type, flags, payload }) => [Buffer.of(type, flags, payload.length), payload])),
        ...sdk.map((bytes) => withMode(2, bytes)),
      ];
    },
    run(bytes: Buffer) {
      const rest = bytes.subarray(1);
      if (bytes[0] % 3 === 1) useStream(ferriteFrames(rest), { format: 'ferrite', key: ferrite.KEY });
      else if (bytes[0] % 3 === 2 && rest.length > 0) useStream(Buffer.concat(writeChunks(rest, 60)));
      else for (const format of ['fieldtrace', 'ferrite']) useStream(rest, { format });
    },
  },
  cbor: {
    seeds() {
      const messages = [
        { a: 1.5, b: { c: [true, 'x'] } },
        { type: 'log', level: 'error', message: 'm', uptimeMs: 1 },
        {
          body: 'b',
          bodyTemplate: '%d',
          templateValues: [1],
          severity: 'WARNING',
          deviceTimestampMs: 1,
          labels: { k: 'v' },
        },
        { messageType: 'METRIC', metricName: 'n', sum: 1, count: 2, min: 0, max: 1, sourceDeviceId: 'd' },
      ];
      const numbered = encode(
        new Map([
          [0, 5],
          [21, 'n'],
          [24, 1.5],
        ]),
      );
      const json = [...messages.map((each) => JSON.stringify(each)), dumpChunks('1').join('')];
      return [numbered, ...messages.map((each) => encode(each)), ...json.map((text) => Buffer.from(text))];
    },
    run(bytes: Buffer) {
      for (const format of ['cbor', 'json']) useStream(bytes, { format });
    },
  },
  consoles: {
    seeds: () => [...LOGS, Buffer.from('<14>1 2026-01-01T00:00:00Z host app 1 - [a b="c"] text\n')],
    run: (bytes: Buffer) => useStream(bytes),
  },
  text: {
    seeds: () => [
      ...['> ', 'DEBUG   - DEVICE: ', '[1772791870.67][CONN][RXD] '].map((prefix) =>
        Buffer.from(
          faultLines()
            .map((line) => `${prefix}${line}\n`)
            .join(''),
        ),
      ),
      Buffer.concat([Buffer.from('I: up\n'), ferrite.session([ferrite.info('d')]), Buffer.from('cec2b6c80a', 'hex')]),
      Buffer.from('{"a":nan,"b":"\x95\\"}', 'latin1'),
      Buffer.from('Title\nid;tags\na;b\n'),
    ],
    run(bytes: Buffer) {
      for (const encoding of [undefined, 'shift_jis']) useStream(bytes, { encoding });
      readCsv(bytes, { keys: ['id'] });
    },
  },
  scripts: {
    seeds: () => [...Object.values(RUST_CONSOLES), PYTHON_TRACEBACK, ESPHOME_REPORT].map((text) => Buffer.from(text)),
    run: (bytes: Buffer) => useStream(bytes, { format: 'console' }),
  },
  'cortex-m': {
    seeds: () => [
      ...PRINTOUTS.map(([, text]) => Buffer.from(text)),
      Buffer.from(crashCatcherLines().join('\n')),
      Buffer.concat(crashCatcherWrites()),
      probeRsDump({ 13: 0x100, 15: 0x400, 16: 3 }, [[0x100, Buffer.alloc(32, 1)]]),
    ],
    run: (bytes: Buffer) => useStream(bytes),
  },
  ctf: {
    seeds: () => [Buffer.concat([KERNEL_METADATA, SEPARATOR, kernelTrace(2)])],
    run(bytes: Buffer) {
      const at = bytes.indexOf(SEPARATOR);
      const metadata = at < 0 ? KERNEL_METADATA : bytes.subarray(0, at);
      useStream(bytes.subarray(at + SEPARATOR.length), { format: 'ctf', metadata });
    },
  },
  binary: {
    seeds: () => [
      tankLevel(3),
      asHex(tankLevel(4)),
      Buffer.concat([ITM_SYNC, itmText(0, 'a\n'), itmSample(0x400), itmTicks(9)]),
    ],
    run(bytes: Buffer) {
      useStream(bytes, { dictionary: dictionaryFile() });
      useStream(bytes, { format: 'itm' });
    },
  },
  shell: {
    seeds: () =>
      [
        'help',
        'kernel thread list',
        'log enable dbg ma*',
        'devmem 0x20000000 32 1',
        'i2c scan i2c0',
        'k\t\t\x1b[A\x1b[D\x17"a b',
        'resize',
        'fs ls /',
        'gpio conf gpio0 1 o',
        'date set 2026-01-01 00:00:00',
      ].map((line) => Buffer.from(`${line}\r`)),
    async run(bytes: Buffer) {
      const clock = new VirtualClock();
      const board = new VirtualBoard({ clock });
      let output = '';
      const write = (text: string) => {
        output += text;
      };
      board.connect({ write }).input(bytes);
      await clock.advance(300);
      board.stop();
      // The shell survives what a command throws, and shows it.
      const slip = /.*(?:TypeError|RangeError|is not a function|Cannot read prop).*/.exec(output);
      if (slip && !/Error|is not a|Cannot/.test(`${bytes}`) && !output.includes('about to cause'))
        throw new Error(slip[0]);
    },
  },
};

export async function runTarget(name: keyof typeof TARGETS, bytes: Buffer) {
  try {
    await TARGETS[name].run(bytes);
  } catch (error) {
    if (!(error instanceof FieldtraceError) || error.code === 'unknown-format') throw error;
  }
}
