import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { buildOnHost, FEATURE_SOURCES } from '../support/sdk.js';

describeWith(['gcc'], "the SDK's features on the host, under ASan and UBSan", () => {
  const folder = scratchFolder();
  let runTest: ReturnType<typeof buildOnHost>;
  const build = (name, sources) => {
    runTest = buildOnHost(join(folder, name), ['-std=c99', '-pedantic', `test/sdk/host/${name}.c`, ...sources]);
  };
  const sent = (test, ...types) =>
    decode(runTest(test)).filter(({ type }) => type === 'skipped' || types.includes(type));
  const gist = (record) => record.dropped ?? record.message ?? record.reason;

  describe('with a pretend RTOS', () => {
    beforeAll(() => build('features', FEATURE_SOURCES));

    it("copies a text metric's value, which may then be freed", () => {
      const texts = sent('text_is_copied', 'metric').filter(({ kind }) => kind === 'string');
      expect(texts.map(({ value }) => value)).toEqual(['x'.repeat(63), 'home']);
    });

    it('sends the lines of the chosen levels with their module and time, and the others with a crash', () => {
      const records = sent('chosen_levels_are_sent', 'log');
      expect(records.map(gist)).toEqual(['dry', 'stopped', 'gave up', 'kept back', 'also kept back']);
      expect(records[0]).toMatchObject({ level: 'warning', module: 'pump', uptimeMs: 4300, index: 1 });
    });

    it('accounts for every line of a flood, and leaves room for a heartbeat', () => {
      const records = decode(runTest('a_flood_is_counted')).filter(({ type }) => type === 'log');
      const lines = records.filter(({ dropped }) => !dropped);
      expect(new Set(lines.map(gist))).toEqual(new Set(['an error']));
      expect(records.reduce((sum, { dropped }) => sum + (dropped ?? 1), 0)).toBe(300);
    });

    it('logs at another level for a while', () => {
      expect(sent('a_level_holds_for_a_while', 'log').map(gist)).toEqual(['during', 'last', 'usual']);
    });

    it("sends the last boot's lines after a watchdog, and after no planned reset", () => {
      const records = sent('logs_outlive_a_watchdog', 'log', 'reboot');
      expect(records.map(gist)).toEqual([
        'PowerOnReset',
        'about to hang',
        'WatchdogTimeout',
        'UserRequested',
        'SoftwareReset',
      ]);
      expect(records[1].uptimeMs).toBe(9000);
    });

    it('saves every control block and shallow stack, all of the starved stack, and a fair part of the deep ones', () => {
      const [addresses, crash, reboot] = sent('threads_share_the_room', 'log', 'crash', 'reboot');
      const [kernel, mutex, tank, threads, stacks] = addresses.message.split(' ').map(Number);
      const sizeAt = (address) => crash.capture.memory.find((region) => region.address === address)?.bytes.length;
      const each = (size) => Array.from({ length: 14 }, (_, i) => size(i));
      expect([crash.reason, crash.thread]).toEqual(['Watchdog timeout: t3 was not fed for 800 ms', 't0']);
      expect([crash.capture.starvedThread, reboot.reason]).toEqual([threads + 3 * 20, 'WatchdogTimeout']);
      expect([kernel, mutex, tank].map(sizeAt)).toEqual([16, 16, 8]);
      expect(each((i) => sizeAt(threads + i * 20))).toEqual(each(() => 20));

      const depth = (i) => (i >= 1 && i <= 3 ? 400 : 32);
      const saved = each((i) => sizeAt(stacks + (i + 1) * 512 - depth(i)));
      expect(saved).toEqual(each((i) => (i === 1 || i === 2 ? saved[1] : depth(i))));
      expect(saved[1]).toBeGreaterThan(100);
      expect(saved[1]).toBeLessThan(400);
      expect(each((i) => sizeAt(stacks + (i + 1) * 512 - depth(i) - 32 - 8))).toEqual(each(() => 16));
    });

    it('lets a crash replace a snapshot, and no snapshot anything', () => {
      expect(sent('a_crash_replaces_a_snapshot', 'crash').filter(({ type }) => type === 'crash')).toMatchObject([
        { cause: 'trace-event', event: { name: 'snapshot', message: 'first' } },
        { cause: 'assert', assertion: { expression: 'n < 4', file: 'main.c', line: 12, message: 'no channel 9' } },
      ]);
    });

    it('reports health for each interval, and leaves out what is not known', () => {
      const metrics = sent('health_needs_no_code', 'metric');
      const at = (time) =>
        Object.fromEntries(metrics.filter(({ uptimeMs }) => uptimeMs === time).map(({ name, value }) => [name, value]));
      const stacks = Object.fromEntries(
        Array.from({ length: 14 }, (_, i) => [`stack_percent.t${i}`, i >= 1 && i <= 3 ? 85 : 13]),
      );
      const always = { ...stacks, battery_mv: 3712, uploads_ok: 1 };
      const heap = { heap_used_bytes: 300, heap_free_bytes: 700, heap_peak_bytes: 500 };
      expect(at(3_600_000)).toEqual({ ...always, ...heap, uptime_ms: 3_600_000, uploads_failed: 2, cpu_percent: 25 });
      expect(at(7_200_000)).toEqual({ ...always, uptime_ms: 7_200_000, uploads_failed: 0, cpu_percent: 90 });
    });

    it('starts a message again, from a device that has no id', () => {
      expect(sent('a_message_can_start_again', 'device', 'reboot')).toEqual([
        { type: 'device', softwareVersion: '1.0' },
        expect.objectContaining({ reason: 'PowerOnReset' }),
      ]);
    });
  });

  describe('the flash queue', () => {
    beforeAll(() => build('flash_queue', ['firmware/features/flash.c']));

    it('loses no message and wears its sectors evenly, whenever the power fails', () => {
      expect(() => runTest('power_may_fail_at_any_moment')).not.toThrow();
    });

    it('keeps room for a crash, which then outlasts a loss of power', () => {
      const records = sent('crashes_outlast_the_power_and_a_full_queue', 'reboot', 'crash').map(gist);
      expect(records.slice(0, 2)).toEqual(['PowerOnReset', 'Trace event: flood']);
      expect(records.filter((reason) => /division by zero/.test(reason))).toHaveLength(1);
    });

    it('stops writing to flash that fails, and sends from RAM', () => {
      expect(sent('broken_flash_is_left_alone', 'reboot').map(gist)).toEqual(['PowerOnReset']);
    });
  });
});
