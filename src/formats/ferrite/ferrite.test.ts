import { describe, expect, it } from 'vitest';
import * as f from '../../../test/support/ferrite.js';
import { itSurvivesDamage, ofType } from '../../../test/support/properties.js';
import { decode } from '../registry.js';
import { crc16 } from './chunk.js';

const FULL = [
  f.info('pump'),
  f.reboot(4, 2),
  f.fault(),
  f.metrics(f.counter('loops', 6), f.gauge('volts', 3.5)),
  f.heartbeat(),
];
const all = (...parts: Buffer[]) => decode(Buffer.concat(parts), { format: 'ferrite' });

/** `device name=value` for each metric. */
function owned(records) {
  let device = 'unidentified';
  return records.flatMap((record) => {
    if (record.type === 'device') device = record.id;
    return record.type === 'metric' ? `${device} ${record.name}=${record.value}` : [];
  });
}

describe('a chunk', () => {
  it('has the checksum of the standard test text', () => {
    expect(crc16(Buffer.from('123456789'))).toBe(0x29b1);
  });

  it('of each type becomes its record', () => {
    expect(decode(f.session(FULL))).toMatchObject([
      { type: 'device', id: 'pump', softwareVersion: '1.0.0', buildId: '0000000000000007' },
      { type: 'reboot', reason: 'HardFault', bootCount: 2 },
      { type: 'crash', reason: 'Usage fault: division by zero (HardFault)', registers: { pc: '0x00000400' } },
      { type: 'metric', name: 'loops', kind: 'counter', value: 6, ticks: 5 },
      { type: 'metric', name: 'volts', kind: 'gauge', value: 3.5 },
    ]);
  });

  it.each([
    ['compressed', f.compressed],
    ['encrypted', f.encrypted],
    ['compressed, then encrypted', (chunk) => f.encrypted(f.compressed(chunk))],
    ['encrypted, then compressed', (chunk) => f.compressed(f.encrypted(chunk))],
  ])('is the same when %s', (_, wrap) => {
    expect(decode(f.session(FULL.map(wrap)), { key: f.KEY })).toEqual(decode(f.session(FULL)));
  });

  it('is kept whole, with the reason, when it cannot be decrypted', () => {
    const bytes = f.session([f.encrypted(f.info('pump'))]);
    expect(decode(bytes)).toMatchObject([{ reason: expect.stringContaining('--key'), data: bytes.toString('hex') }]);
    expect(decode(bytes, { key: 'ff'.repeat(16) })).toMatchObject([{ reason: expect.stringContaining('another key') }]);
    expect(() => decode(bytes, { key: 'abc' })).toThrow('32 hex digits');
  });

  it('keeps an entry whose ticks were clipped', () => {
    expect(all(f.session([f.metrics(f.counter('a', 1, 77).subarray(0, -2))]))).toMatchObject([{ value: 1, ticks: 77 }]);
  });

  it('is found behind text, and behind a false header whose length covers it', () => {
    const [first, ...rest] = f.frames(FULL);
    const records = decode(
      Buffer.concat([Buffer.from('boot\r\n'), first, Buffer.of(0xec, 1, 2, 1, 99, 0, 0, 0), ...rest]),
    );
    expect(ofType(records, 'skipped').map(({ bytes }) => bytes)).toEqual([8]);
    expect(records.filter(({ type }) => type !== 'skipped')).toEqual([
      { type: 'log', message: 'boot' },
      ...decode(f.session(FULL)),
    ]);
  });

  it('gives the frames of a log ring across fragments, and counts a gap', () => {
    const ring = Buffer.from('050100000002aabbff' + '050200000003ffccddff' + '050300000002eeeeff', 'hex');
    const parts = [
      f.trace(0, ring.subarray(0, 5), false),
      f.trace(5, ring.subarray(5, 12), false),
      f.trace(14, ring.subarray(14)),
    ];
    const records = all(f.session([f.info('a'), ...parts]));
    expect(ofType(records, 'log').map(({ compact }) => compact.defmt)).toEqual(['aabb', 'eeee']);
    expect(ofType(records, 'skipped').reduce((sum, { bytes }) => sum + bytes, 0)).toBe(10);
  });

  itSurvivesDamage(
    () => f.session([...FULL, ...FULL.map(f.compressed), ...FULL.map(f.encrypted)]),
    () => ({ format: 'ferrite', key: f.KEY }),
  );
});

describe('a repeat', () => {
  const attempt = (loops: number, ticks: number) => [
    f.info('a'),
    f.reboot(4, 2),
    f.fault(),
    f.metrics(f.counter('n', loops, ticks)),
  ];

  it('of a failed session adds only what the counters have grown by, however often it fails', () => {
    const records = all(
      f.session(attempt(6, 1)),
      f.session(attempt(9, 2), 5),
      f.session([...attempt(10, 3), f.heartbeat()], 10),
    );
    expect([ofType(records, 'crash').length, ofType(records, 'reboot').length]).toEqual([1, 1]);
    expect(owned(records)).toEqual(['a n=6', 'a n=3', 'a n=1']);
  });

  it('is not assumed of equal counters after a lost Heartbeat', () => {
    const upload = (ticks: number) => [f.info('a'), f.metrics(f.counter('n', 6, ticks))];
    expect(owned(all(f.session(upload(1)), f.session(upload(2), 3)))).toEqual(['a n=6', 'a n=6']);
  });

  it.each([
    ['a new boot count', (boot) => [f.reboot(4, boot)]],
    ['a count that power loss has reset', () => [f.reboot(4, 1)]],
    ['no reboot reason', () => []],
  ])('is not assumed of the same crash in another boot, with %s', (_, reason) => {
    const boots = [2, 3].map((boot) => f.session([f.info('a'), ...reason(boot), f.fault(), f.heartbeat()]));
    expect(ofType(all(...boots), 'crash')).toHaveLength(2);
  });
});

describe('the sender', () => {
  const upload = (id: string, first: number) =>
    f.frames([f.info(id), f.metrics(f.counter(id, 1)), f.heartbeat()], first);
  const mixed = (a: Buffer[], b: Buffer[]) => all(...a.flatMap((frame, i) => [frame, b[i]]));

  it('of interleaved sessions is told by their sequence numbers', () => {
    expect(owned(mixed(upload('a', 0), upload('b', 40)))).toEqual(['a a=1', 'b b=1']);
  });

  it('is not guessed when those are the same', () => {
    expect(owned(mixed(upload('a', 0), upload('b', 0)))).toEqual(['unidentified a=1', 'unidentified b=1']);
  });

  it('is the device named last when an earlier session was only cut short', () => {
    expect(owned(all(upload('a', 0)[0], ...upload('b', 0)))).toEqual(['b b=1']);
  });

  it('of a stray chunk after a finished session is unknown', () => {
    expect(owned(all(...upload('a', 0), upload('b', 500)[1]))).toEqual(['a a=1', 'unidentified b=1']);
  });
});
