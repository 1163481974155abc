import { encode } from 'cborg';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../test/support/properties.js';
import { dumpChunks } from '../../../test/support/spotflow.js';
import { decode } from '../registry.js';

const read = (...messages) =>
  decode(Buffer.from(messages.map((each) => (typeof each === 'string' ? each : JSON.stringify(each))).join('\n')));
const WINDOW = {
  messageType: 'METRIC',
  metricName: 'rtt',
  labels: { link: 'lte' },
  deviceUptimeMs: 60000,
  sum: 30.5,
  count: 3,
  min: 1,
  max: 20,
};
const CBOR_WINDOW = encode(
  new Map([
    [0, 5],
    [21, 'rtt'],
    [22, 1],
    [5, { link: 'lte' }],
    [6, 60000],
    [13, 4],
    [24, 30.5],
    [26, 3],
    [27, 1],
    [28, 20],
  ]),
);

describe("Spotflow's messages", () => {
  it('give logs, from a body or from a template', () => {
    const template = {
      bodyTemplate: '%s at %.1f V, %d, %s',
      bodyTemplateValues: ['cell', 3.26, -4, 7],
      deviceTimestampMs: 1769860800000,
    };
    expect(read({ body: 'low', severity: 'WARNING', deviceUptimeMs: 12, labels: { zone: 4 } }, template)).toEqual([
      { type: 'log', level: 'warning', message: 'low', uptimeMs: 12, labels: { zone: '4' } },
      { type: 'log', message: 'cell at 3.3 V, -4, 7', time: '2026-01-31T12:00:00.000Z' },
    ]);
  });

  it('give the same metric in JSON and in CBOR', () => {
    const metric = {
      type: 'metric',
      name: 'rtt',
      kind: 'histogram',
      sum: 30.5,
      count: 3,
      min: 1,
      max: 20,
      uptimeMs: 60000,
      labels: { link: 'lte' },
    };
    expect([read(WINDOW), decode(CBOR_WINDOW)]).toEqual([[metric], [metric]]);
  });

  it('give one crash from chunks in any order, and keep apart ids that differ in the 63rd bit and in the last', () => {
    const chunks = [...dumpChunks('9223372036854775806', 0x400), ...dumpChunks('9223372036854775807', 0x600)];
    fc.assert(
      fc.property(fc.shuffledSubarray([...chunks, chunks[0]], { minLength: chunks.length + 1 }), (shuffled) => {
        const crashes = read(...shuffled).map(({ registers, damaged, buildId }) => [registers.pc, damaged, buildId]);
        expect(crashes.sort()).toEqual([
          ['0x00000400', undefined, 'abcdef0123'],
          ['0x00000600', undefined, 'abcdef0123'],
        ]);
      }),
      { numRuns: 20 },
    );
  });

  it('give what they can of a dump that lacks a chunk', () => {
    expect(read(...dumpChunks('1').toSpliced(2, 1))).toMatchObject([
      { type: 'crash', damaged: true },
      { reason: 'coredump 1 never got all its chunks' },
    ]);
  });

  it("take the session's labels unless they have their own, until the next session", () => {
    const session = (labels) => ({ messageType: 'SESSION_METADATA', labels });
    const records = read(session({ site: 'a', link: 'wifi' }), WINDOW, session({ rack: '2' }), { body: 'x' });
    expect(records.map(({ labels }) => labels)).toEqual([{ site: 'a', link: 'lte' }, { rack: '2' }]);
  });

  it('belong to the start of their route', () => {
    expect(
      read({ body: 'x', sourceDeviceId: ['leaf', 'relay'] }, { body: 'y' }).map(({ id, message }) => id ?? message),
    ).toEqual(['leaf', 'x', 'unidentified', 'y']);
  });

  it('are kept with the reason when they are faulty', () => {
    expect(read({ messageType: 'METRIC', sum: 1 })).toMatchObject([
      { reason: expect.stringContaining('metricName'), data: expect.any(String) },
    ]);
  });

  describe('in JSON', () =>
    itSurvivesDamage(
      () => Buffer.from([JSON.stringify(WINDOW), ...dumpChunks('5')].join('\n')),
      () => ({ format: 'json' }),
    ));
  describe('in CBOR', () =>
    itSurvivesDamage(
      () => Buffer.concat([CBOR_WINDOW, CBOR_WINDOW]),
      () => ({ format: 'cbor' }),
    ));
});

describe('any other JSON', () => {
  it('gives a metric for each value, named by its path', () => {
    const records = read(
      '{"temperature":23.5,"wifi":{"up":true,"ssid":"a}b"},"cells":[3,null],"big":9007199254740993}',
    );
    expect(records.map(({ name, value }) => [name, value])).toEqual([
      ['temperature', 23.5],
      ['wifi.up', 1],
      ['wifi.ssid', 'a}b'],
      ['cells.0', 3],
      ['big', '9007199254740993'],
    ]);
  });

  it('may be an array, indented, or have text between', () => {
    expect(ofType(read(JSON.stringify([{ a: 1 }, { a: { b: 2 } }], null, 2)), 'metric')).toHaveLength(2);
    expect(ofType(read('[{"a":1},{"a":2}]'), 'metric')).toHaveLength(2);
    expect(ofType(read('{"a":1}{"a":2}'), 'metric')).toHaveLength(2);
    expect(read({ a: 1 }, 'E: no {"b":2}', '{"cut":').map(({ name, message }) => name ?? message)).toEqual([
      'a',
      'no {"b":2}',
      '{"cut":',
    ]);
  });
});
