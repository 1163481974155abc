import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode } from '../index.js';
import {
  AddressSpace,
  createDevice,
  Heap,
  isError,
  Kernel,
  keepUploading,
  MemoryStorage,
  Status,
  Telemetry,
  VirtualClock,
} from './index.js';

function setUp(options = {}) {
  const clock = new VirtualClock(Date.UTC(2026, 0));
  const errors = [];
  const device = createDevice({
    clock,
    onError: (error) => errors.push(error.message),
    telemetry: { identity: { id: 'tank' } },
    ...options,
  });
  return { ...device, errors, run: async (line: string) => (await device.shell.execute(line)).output };
}

async function uploaded(telemetry, options?) {
  const parts = [];
  await telemetry.upload((bytes) => parts.push(bytes), options);
  return decode(Buffer.concat(parts), { format: 'fieldtrace' });
}

describe('the kernel', () => {
  it('delivers copies in order, past a subscriber that throws, and counts what a full queue refuses', () => {
    const [seen, errors] = [[], []];
    const { events } = new Kernel({ isManual: true, capacity: 2, onError: (error) => errors.push(error) });
    events.subscribe('key', () => JSON.parse(''));
    events.subscribe('key', (payload) => seen.push([...payload.bytes]) && events.publish('echo', 1));
    const payload = { bytes: Buffer.of(1) };
    const accepted = [2, 3, 4].map((next) => events.publish('key', payload) && Boolean(payload.bytes.fill(next)));
    expect([accepted, events.runPipeline(), seen, errors.length]).toEqual([[true, true, false], 2, [[1], [2]], 2]);
    expect([events.counts.dropped, events.pending]).toEqual([1, 2]);
  });

  it('runs one-shot and periodic timers on its clock until they are cancelled', async () => {
    const { kernel, clock, errors } = setUp();
    const times = [];
    const cancel = kernel.every(30, () => times.push(clock.uptimeMs()));
    kernel.after(100, cancel);
    kernel.after(45, () => times.push('once') && JSON.parse('{'));
    await clock.advance(1000);
    expect([times, errors.length]).toEqual([[30, 'once', 60, 90], 1]);
  });

  it('keeps a blocked signal pending, once, until it is unblocked or waited for', async () => {
    const { signals } = setUp().kernel;
    const seen = [];
    signals.handle('hup', (name) => seen.push(name));
    expect(signals.block('hup', 'usr')).toEqual([]);
    for (const name of ['hup', 'hup', 'usr']) signals.raise(name);
    expect([signals.pending, seen, await signals.wait(['usr'])]).toEqual([['hup', 'usr'], [], 'usr']);
    signals.unblock('hup');
    expect([signals.pending, signals.mask, seen]).toEqual([[], ['usr'], ['hup']]);
  });

  it('shows its services, drivers and counters as they are', async () => {
    const { kernel, clock, run, errors } = setUp();
    kernel.drivers.push({ name: 'adc', isReady: () => false });
    kernel.services.start('listener', async function listen({ wait }) {
      for (;;) await wait('a press', (deliver) => kernel.events.subscribe('press', deliver));
    });
    kernel.services.start('broken', ({ sleep }) => sleep(5).then(() => Promise.reject(new Error('bus'))));
    await clock.advance(90_000);
    kernel.events.publish('press', 1);
    await clock.advance(0);
    expect(await run('kernel thread list')).toBe(
      'Scheduler: 2 since last call\nThreads:\n 0x00000001 listener  \n\tstate: pending, waiting for a press, wake-ups: 1\n\n 0x00000002 broken    \n\tstate: dead, failed, wake-ups: 1\n\n',
    );
    expect(await run('kernel thread stacks')).toMatch(/^listener \(waiting\)\n\tlisten .*device\.test\.ts:\d+/);
    expect(await run('kernel uptime --pretty')).toBe(
      'uptime: 0 days, 0 hours, 1 minutes, 30 seconds, 0 milliseconds\n',
    );
    expect([await run('device list'), errors]).toEqual(['devices:\n- adc (DISABLED)\n', ['bus']]);
    expect(await run('stats list')).toContain('kernel\n  published: 1\n  dispatched: 1');
  });
});

describe('memory', () => {
  const regions = [
    { name: 'rom', start: 0, size: 8, isReadOnly: true, contents: Buffer.from('v1\0x') },
    { name: 'ram', start: 0x100, size: 16 },
    { name: 'kept', start: 0x200, size: 4, isRetained: true },
  ];

  it('has typed access, and signed statuses for compare, copy and set', () => {
    const memory = new AddressSpace(regions);
    memory.write('i16', 0x100, -2);
    expect([memory.read('u32', 0x100), memory.read('u64', 0x100), memory.compare(0, 0x100, 2)]).toEqual([
      0xfffe,
      0xfffen,
      Status.notEqual,
    ]);
    expect([memory.copy(0x100, 0, 2), memory.compare(0, 0x100, 2)]).toEqual([Status.ok, Status.ok]);
    expect([memory.set(0, 1, 1), memory.set(0x10f, 1, 2), memory.read('u8', 0x10f)]).toEqual([
      Status.readOnly,
      Status.badAddress,
      0,
    ]);
    expect([isError(Status.notEqual), isError(Status.readOnly), memory.faults]).toEqual([false, true, 2]);
  });

  it('keeps only retained regions through a reset, and refuses a damaged image of them', () => {
    const [memory, next] = [new AddressSpace(regions), new AddressSpace(regions)];
    for (const address of [0x100, 0x200]) memory.write('u32', address, 7);
    memory.reset();
    expect(next.restoreRetained(memory.saveRetained().fill(1, 5))).toBe(false);
    expect(next.restoreRetained(memory.saveRetained())).toBe(true);
    expect([memory.read('u32', 0x100), next.read('u32', 0x200), memory.read('u8', 0)]).toEqual([0, 7, 0x76]);
  });

  it('never gives out the same byte twice, and gets all back', () => {
    fc.assert(
      fc.property(fc.array(fc.integer({ min: -8, max: 90 })), (steps) => {
        const memory = new AddressSpace();
        const heap = new Heap(memory, { start: 64, size: 256 });
        const live = [];
        let highWater = 0;
        for (const [mark, size] of steps.entries()) {
          const address = size > 0 ? heap.malloc(size) : 0;
          if (address && memory.set(address, mark, size) === Status.ok) live.push({ address, size, mark });
          if (size <= 0) heap.free(live.splice(-size, 1)[0]?.address ?? 0);
          highWater = Math.max(
            highWater,
            live.reduce((sum, block) => sum + block.size, 0),
          );
        }
        for (const { address, size, mark } of live) {
          expect(memory.readBytes(address, size)).toEqual(new Uint8Array(size).fill(mark));
          heap.free(address);
        }
        expect([heap.usage.highWater, heap.malloc(256), memory.faults]).toEqual([highWater, 64, 0]);
      }),
    );
  });

  it('reports a double free and a stray access to the log and to the server', async () => {
    const { heap, memory, logRing, telemetry } = setUp();
    const address = heap.malloc(4);
    expect(() => memory.read('u8', address + 4)).toThrow('outside any allocation at 0x20010004');
    expect([heap.free(address), heap.free(address)]).toEqual([Status.ok, Status.badFree]);
    expect(Buffer.from(logRing.read()).toString()).toContain('<err> memory: Double free at 0x20010000');
    expect((await uploaded(telemetry)).filter(({ event }) => event?.name === 'memory_fault')).toHaveLength(2);
  });

  it('is what devmem shows', async () => {
    const { run, memory } = setUp({ regions });
    await run('devmem 0x100 16 0x4241');
    expect([memory.read('u8', 0x101), await run('devmem 256'), await run('devmem text 0 8')]).toEqual([
      0x42,
      'Read value 0x00004241\n',
      'v1\n',
    ]);
    expect(await run('devmem dump -a 0x100 -s 2')).toMatch(/^00000100: 41 42 +\|AB +\|\n$/);
    expect([await run('devmem 0x300'), await run('devmem 0x100 8 256')]).toEqual([
      'devmem: Read of 4 bytes outside memory at 0x00000300\n',
      'devmem: "256" is not a number of 8 bits\n',
    ]);
  });
});

describe('telemetry', () => {
  it('gives each kind of metric for its interval, in chunks of any size', async () => {
    const { telemetry, clock } = setUp({ telemetry: { identity: { id: 'tank', buildId: 'ab12' }, heartbeatMs: 1000 } });
    const { metrics } = telemetry;
    telemetry.onHeartbeat(() => metrics.gauge('volts').set(-3.25));
    metrics.counter('fills').add(2 ** 40);
    metrics.string('mode').set('é');
    metrics.timer('on').start();
    for (const value of [4, 1]) metrics.histogram('rtt').add(value);
    await clock.advance(1400);
    metrics.timer('on').stop();
    await clock.advance(600);
    const [device, reboot, ...values] = await uploaded(telemetry, { chunkSize: 20 });
    expect([device, reboot]).toMatchObject([
      { id: 'tank', buildId: 'ab12' },
      { reason: 'PowerOnReset', bootCount: 1, time: '2026-01-01T00:00:00.000Z' },
    ]);
    expect(values.map(({ name, value, min, max, sum, count }) => `${name} ${value ?? [min, max, sum, count]}`)).toEqual(
      [`fills ${2 ** 40}`, 'mode é', 'on 1000', 'rtt 1,4,5,2', 'volts -3.25', 'on 400', 'volts -3.25'],
    );
  });

  it('collects the newest lines with the count of the others, and traces with a stack', async () => {
    const { telemetry, logger } = setUp({ telemetry: { identity: { id: 'tank' }, logBytes: 30 } });
    for (const text of 'abcd') logger.module('pump').warning(text);
    telemetry.collectLogs();
    (function retry() {
      telemetry.trace('sensor_retry', 'third time');
    })();
    expect((await uploaded(telemetry)).slice(2)).toMatchObject([
      { dropped: 2 },
      { level: 'warning', module: 'pump', message: 'c', index: 2 },
      { message: 'd' },
      {
        cause: 'trace-event',
        event: { name: 'sensor_retry', message: 'third time' },
        frames: expect.arrayContaining([expect.objectContaining({ function: 'retry' })]),
      },
    ]);
  });

  it('carries the reason to the next boot only, and drops a crash last', async () => {
    const storage = new MemoryStorage();
    const boot = () =>
      new Telemetry({ identity: { id: 'tank' }, clock: new VirtualClock(), storage, spoolBytes: 4000 });
    const first = boot();
    try {
      first.assert(false, 'dry');
    } catch (error) {
      first.saveCrash(error);
    }
    const second = boot();
    for (let i = 0; i < 500; i++) second.heartbeat();
    second.setRebootReason('FirmwareUpdate', 3);
    expect([second.boot.reason, boot().boot, boot().boot.reason]).toEqual([
      'AssertFailed',
      { reason: 'FirmwareUpdate', extra: 3, count: 3 },
      'Unknown',
    ]);
    expect([second.counts.dropped > 300, second.counts.waitingBytes <= 4000]).toEqual([true, true]);
    expect((await uploaded(boot()))[1]).toMatchObject({ reason: 'Assertion failed: dry', arch: 'javascript' });
  });

  it('tries again with growing waits, and keeps a message until it has gone', async () => {
    const { telemetry, clock } = setUp();
    const attempts = [];
    keepUploading(telemetry, () =>
      attempts.push(clock.uptimeMs()) < 4 ? Promise.reject(new Error('offline')) : undefined,
    );
    await clock.advance(6000);
    expect(telemetry.counts.waiting).toBe(1);
    await clock.advance(60_000);
    expect([attempts, telemetry.counts.waiting]).toEqual([[0, 1000, 3000, 7000], 0]);
  });
});
