import { deepStrictEqual, equal, ok } from 'node:assert';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openFleet } from '../../src/fleet/fleet.js';
import { LocalSymbolJobs } from '../../src/fleet/symbols/jobs.js';
import { type Case, decodeFile, entriesOf, readJson } from './checks.js';

const ALL = { limit: 1000 };

/** Each capture is decoded, and stored twice as one body and once as a request for each chunk. */
export function ferriteCases(folder: string): Case[] {
  return entriesOf(folder, '.bin').map((name) => ({
    name,
    async run() {
      const path = join(folder, name);
      const capture = readJson(path.replace(/\.bin$/, '.expected.json'));
      const expected = expectedFacts(capture.chunks);
      const records = decodeFile(path, { key: capture.key_hex });
      let device: string;
      const decoded = records.map((record) => {
        if (record.type === 'device') device = record.id;
        return { ...record, device };
      });
      deepStrictEqual(factsOf(decoded), expected);
      checkRest(records, capture);

      const bytes = readFileSync(path);
      deepStrictEqual(await storedFacts([bytes, bytes], capture.key_hex), expected, 'as one body, sent twice');
      const pieces = capture.chunks.map(({ offset, length }) => bytes.subarray(offset, offset + length));
      deepStrictEqual(await storedFacts(pieces, capture.key_hex), expected, 'as a request for each chunk');
    },
  }));
}

function checkRest(records, { chunks, noise = [], trace }) {
  const versions = chunks
    .filter(({ type }) => type === 'DeviceInfo')
    .map(({ data }) => [data.firmware_version, BigInt(data.build_id)]);
  const devices = records.filter(({ softwareVersion }) => softwareVersion !== undefined);
  deepStrictEqual(
    devices.map(({ softwareVersion, buildId = '0' }) => [softwareVersion, BigInt(`0x${buildId}`)]),
    versions,
  );

  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const skipped = sum(records.filter(({ type }) => type === 'skipped').map(({ bytes }) => bytes));
  const data = records.flatMap((record) => record.compact?.defmt ?? []);
  if (!trace) return equal(skipped, sum(noise.map(({ length }) => length)), 'skipped bytes');
  const payloads = trace.frames.map((frame) => frame.payload_hex);
  if (trace.layout === 'ring-frames' && skipped === 0) return deepStrictEqual(data, payloads);
  ok(
    data.every((run) => payloads.join('').includes(run)),
    'the log data is what was sent',
  );
  if (trace.layout === 'payloads-only') equal(data.join('').length / 2 + skipped, trace.stream_length);
}

/** A session that follows one without its Heartbeat repeats it, and has the later values. */
function expectedFacts(chunks) {
  const sessions = [];
  for (const chunk of chunks) {
    const last = sessions.at(-1);
    const isRetry = last?.[0].sender === chunk.sender && last.at(-1).type !== 'Heartbeat';
    if (chunk.type === 'DeviceInfo' && isRetry) sessions.pop();
    if (chunk.type === 'DeviceInfo' || !last) sessions.push([]);
    sessions.at(-1).push(chunk);
  }
  return factsOf(
    sessions.flat().flatMap(({ type, sender: device, data }) => {
      if (type === 'RebootReason')
        return { type: 'reboot', device, reason: data.reason, bootCount: data.boot_sequence };
      if (type === 'FaultRecord') return { type: 'crash', device, registers: data.registers };
      return type === 'Metrics'
        ? data.entries.map((entry) => ({ ...entry, type: 'metric', device, name: entry.key }))
        : [];
    }),
  );
}

/** Reboots and crashes in their order, the total of each counter, and the last value of every other metric. */
function factsOf(records) {
  const facts = {};
  const number = (value) => Number(value) + 0;
  for (const record of records) {
    const { type, device, kind, name } = record;
    const key = [device, type, name].join(' ');
    if (type === 'reboot') facts[key] = [...(facts[key] ?? []), [record.reason, record.bootCount]];
    if (type === 'crash')
      facts[key] = [
        ...(facts[key] ?? []),
        ['pc', 'lr', 'sp', 'r0', 'r11', 'xpsr'].map((r) => number(record.registers[r])),
      ];
    if (kind === 'counter') facts[key] = (facts[key] ?? 0) + record.value;
    else if (type === 'metric' && name !== 'free_stack_bytes')
      facts[key] = [record.value, record.min, record.max, record.ticks].map(number);
  }
  return facts;
}

async function storedFacts(bodies: Uint8Array[], key: string) {
  const dataFolder = mkdtempSync(join(tmpdir(), 'fieldtrace-conformance-'));
  const fleet = await openFleet({
    place: { folder: dataFolder },
    chunkKey: key,
    symbolJobs: new LocalSymbolJobs(),
    onError: console.error,
  });
  try {
    for (const bytes of bodies) await fleet.ingest.submit({ bytes, format: 'ferrite', peer: 'gateway' });
    const items = [...(await fleet.records.metrics({}, ALL)).items];
    for (const { id } of (await fleet.deviceList.page({}, ALL)).items)
      items.push(...(await fleet.records.timeline(id, ALL)).items);
    return factsOf(items.sort((a, b) => a.id - b.id));
  } finally {
    await fleet.close();
    rmSync(dataFolder, { recursive: true });
  }
}
