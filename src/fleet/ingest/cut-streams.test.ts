import { join } from 'node:path';
import { encode } from 'cborg';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { crashCatcherWrites, probeRsDump } from '../../../test/support/cortex-m-reports.js';
import { buildDefmtElf, rzcobs } from '../../../test/support/defmt.js';
import { asHex, dictionaryFile, tankLevel } from '../../../test/support/dictionary.js';
import { asPartition, ESP32_DUMP, espCore, espDump } from '../../../test/support/esp-dumps.js';
import * as f from '../../../test/support/ferrite.js';
import { scratchFolder } from '../../../test/support/scratch.js';
import { chunked, counter, crashFields, logField, message } from '../../../test/support/sdk-messages.js';
import { dumpChunks } from '../../../test/support/spotflow.js';
import { IS_CLUSTER, placeOf } from '../../../test/support/store-place.js';
import { missingPackages } from '../../../test/support/system-packages.js';
import * as t from '../../../test/support/traces.js';
import { bytesOf, dumpLines, dumpWrites, faultLines, logLine, words } from '../../../test/support/zephyr-text.js';
import { FORMAT_NAMES } from '../../formats/registry.js';
import { type Fleet, openFleet } from '../fleet.js';
import { LocalSymbolJobs } from '../symbols/jobs.js';

const ALL = { limit: 1000 };
const info = (text) => logLine(text, { level: 'inf', module: 'app' });
const lines = (...objects) => Buffer.from(objects.map((each) => `${JSON.stringify(each, null, 1)}\n`).join(''));
const HEXDUMP = [info('packet'), `${' '.repeat(30)}01 02 03                                         |...`];

function ramImage() {
  const [image, text] = [Buffer.alloc(512), 'I: one\nW: two\n'];
  image.write('SEGGER RTT', 128);
  words(1, 0, 0, 0x20000000 + 300, 32, text.length, 0, 0).copy(image, 144);
  image.write(text, 300);
  return image;
}

const DEFMT_TABLE = [
  ['info', 'level {=u16} of {=str}'],
  ['error', 'dry'],
];
const DEFMT_FRAMES = [
  '0100' + '2c01' + '04000000' + '74616e6b',
  '0200',
  '0100' + '0000' + '02000000' + 'c3bc',
  '0200',
].map((hex) => Buffer.from(hex, 'hex'));

/** By format, and perhaps its encoding, a stream of the device with the given id. */
const SAMPLES = {
  console: () =>
    bytesOf([info('küche'), ...HEXDUMP, 'plain', ...faultLines(), ...dumpLines(), info('after'), ...faultLines()]),
  fieldtrace: (device) =>
    Buffer.concat(
      [logField(0, ['a', 'b']), counter(1), crashFields()].map((fields, sequence) =>
        chunked(message(fields, { device, sequence }), 60),
      ),
    ),
  ferrite: (device) =>
    f.session([f.info(device), f.reboot(4, 2), f.fault(), f.metrics(f.counter('n', 3)), f.heartbeat()]),
  json: () =>
    Buffer.concat([
      lines({ messageType: 'SESSION_METADATA', labels: { site: 'north' } }, { body: 'ü } {' }, { a: 1, b: { c: 2 } }),
      Buffer.from(dumpChunks('1').join('\n')),
    ]),
  cbor: () =>
    Buffer.concat(
      [
        { level: 1.5, site: 'north' },
        { type: 'log', message: 'text' },
      ].map((each) => encode(each)),
    ),
  syslog: (device) =>
    Buffer.from(
      ['one', ...faultLines().map((line) => line.slice(25)), 'two']
        .map((text) => `<11>1 - ${device} main - - - ${text}\n`)
        .join(''),
    ),
  'zephyr-coredump': () => Buffer.concat(dumpWrites()),
  'probe-rs-coredump': () =>
    Buffer.from(probeRsDump({ 13: 0x20000100, 15: 0x400, 16: 0x01000000 }, [[0x20000100, words(7)]])),
  'esp-coredump': () => asPartition(espDump(ESP32_DUMP)),
  'elf-core': () => Buffer.concat(espCore(ESP32_DUMP)),
  crashcatcher: () => Buffer.concat(crashCatcherWrites()),
  'defmt raw': () => Buffer.concat(DEFMT_FRAMES),
  'defmt rzcobs': () => Buffer.concat(DEFMT_FRAMES.map(rzcobs)),
  'ram-image': ramImage,
  'zephyr-dictionary': () => Buffer.concat([1, 2, 3, 4].map((level) => tankLevel(level))),
  'zephyr-dictionary-hex': () => asHex(Buffer.concat([1, 2, 3].map((level) => tankLevel(level)))),
  ctf: () => t.kernelTrace(4, 4280),
  itm: () =>
    Buffer.concat([
      t.ITM_SYNC,
      t.itmText(0, 'one\n'),
      t.itmSample(0x400),
      t.itmTicks(9),
      t.itmText(0, 'tw'),
      t.itmTicks(5),
      t.itmText(0, 'o\n'),
      t.itmSample(0x404),
      t.itmTicks(300),
    ]),
};
/** These cannot be told by their first few bytes. */
const NAMED = ['zephyr-dictionary', 'zephyr-dictionary-hex', 'ctf', 'ram-image', 'defmt'];
/** The ELF file with defmt's table is linked here. */
const CAN_LINK = missingPackages(['clang', 'lld']).length === 0;
const NAMES = Object.keys(SAMPLES).filter((name) => CAN_LINK || !name.startsWith('defmt'));

const root = scratchFolder();
const open = () =>
  openFleet({ place: placeOf(join(root, 'fleet')), symbolJobs: new LocalSymbolJobs(), onError: console.error });
/** An embedded store has one server. */
let servers: Fleet[];
let devices = 0;

beforeAll(async () => {
  servers = IS_CLUSTER ? [await open(), await open()] : [await open()];
  for (const file of [dictionaryFile(), t.KERNEL_METADATA])
    await servers[0].symbols.upload(file, { softwareVersion: 'files' });
  for (const encoding of CAN_LINK ? ['raw', 'rzcobs'] : [])
    await servers[0].symbols.upload(buildDefmtElf(join(root, encoding), encoding, DEFMT_TABLE), {
      softwareVersion: encoding,
    });
});
afterAll(() => Promise.all(servers.map((server) => server.close())));

/** All that is stored of a device, but for what depends on when it came. */
async function storedOf(device: string) {
  const [fleet] = servers;
  const lists = await Promise.all([
    fleet.records.logs({ device }, ALL),
    fleet.records.metrics({ device }, ALL),
    fleet.records.timeline(device, ALL).then(({ items }) => ({ items: items.filter(({ type }) => type !== 'log') })),
    fleet.traces.list(device, ALL),
  ]);
  return lists.map(({ items }) =>
    items
      .toSorted((a, b) => a.id - b.id)
      .map(({ id: _, device: _d, time: _t, receivedAt: _r, issue: _i, symbols: _s, ...rest }) =>
        JSON.parse(JSON.stringify(rest).replaceAll(device, 'D')),
      ),
  );
}

/** Sends a sample whole, and cut into pieces, after each of which the server may change, pause or restart. */
function cases(name: string, cuts: { at: number; event: string }[], isNamed: boolean) {
  const [whole, cut] = [0, 1].map(() => `device-${1000 + devices++}`);
  const [format, version = 'files'] = name.split(' ');
  const details = {
    stream: 's',
    isPatient: true,
    format: isNamed || NAMED.includes(format) ? format : undefined,
    softwareVersion: NAMED.includes(format) ? version : undefined,
  };
  const bytes = SAMPLES[name](cut);
  const ends = [
    ...cuts.map(({ at, event }) => ({ at: Math.ceil(at * bytes.length), event })).sort((a, b) => a.at - b.at),
    { at: bytes.length },
  ];
  const pieces = ends.map(({ at, event }, i) => ({
    ...details,
    device: cut,
    bytes: bytes.subarray(ends[i - 1]?.at ?? 0, at),
    idempotencyKey: `${i}`,
    event,
  }));
  return { name, whole, cut, pieces: [{ ...details, device: whole, bytes: SAMPLES[name](whole) }, ...pieces] };
}

it('has a sample of every format', () => {
  expect(new Set(Object.keys(SAMPLES).map((name) => name.split(' ')[0]))).toEqual(new Set(FORMAT_NAMES));
});

it('gives the same records wherever a stream is cut, across pauses, resends, restarts and servers', async () => {
  const at = fc.noBias(fc.nat(1000)).map((place) => (place + 1) / 1002);
  const place = fc.record({ at, event: fc.constantFrom('none', 'resend', 'pause') });
  const all = NAMES.flatMap((name) =>
    fc
      .sample(
        fc.tuple(fc.array(place, { minLength: 1, maxLength: 6 }), fc.boolean()),
        Number(process.env.FIELDTRACE_CUTS ?? 2),
      )
      .map(([cuts, isNamed]) => cases(name, cuts, isNamed)),
  );
  // A format is told by its first bytes, so cuts among those are not left to chance.
  for (const name of NAMES.filter((name) => /core|catcher/.test(name))) {
    const { length } = SAMPLES[name]();
    all.push(
      cases(
        name,
        [1, 3, 5, 17].map((at) => ({ at: (at - 0.5) / length, event: 'pause' })),
        false,
      ),
    );
  }
  // The streams go on side by side, so that one restart cuts them all.
  for (let turn = 0; all.some(({ pieces }) => turn < pieces.length); turn++) {
    const due = all.flatMap(({ pieces }) => pieces[turn] ?? []);
    const send = ({ event: _, ...upload }, shift = 0) => servers[(turn + shift) % servers.length].ingest.submit(upload);
    await Promise.all(due.filter(({ event }) => event === 'pause').map((piece) => send(piece)));
    await servers[0].ingest.settle(Date.now() + 5000);
    await Promise.all(due.filter(({ event }) => event !== 'pause').map((piece) => send(piece)));
    await Promise.all(due.filter(({ event }) => event === 'resend').map((piece) => send(piece, 1)));
    if (turn % 2 === 0) continue;
    await servers[0].close();
    servers[0] = await open();
  }
  await servers[0].ingest.settle(Date.now() + 5000);
  // It waits for the analysis of the crashes.
  await servers[0].ingest.submit({ bytes: bytesOf(faultLines()) });
  for (const { name, whole, cut, pieces } of all) {
    // ITM's timestamp follows its event, and an event that a pause has shown keeps the time that it had.
    const isTimeLost = name === 'itm' && pieces.some(({ event }) => event === 'pause');
    const comparable = (lists) =>
      JSON.parse(JSON.stringify(lists), (key, value) => (isTimeLost && key === 'ticks' ? undefined : value));
    const expected = comparable(await storedOf(whole));
    expect(expected.flat().length, name).toBeGreaterThan(0);
    expect
      .soft(
        comparable(await storedOf(cut)),
        `${name} in pieces of ${pieces.slice(1).map(({ bytes, event }) => `${bytes.length} ${event}`)}`,
      )
      .toEqual(expected);
  }
});
