import { expect, it } from 'vitest';
import { placeRecords } from './device-clock.js';

const NOW = 1_000_000_000;
const fresh = () => ({ boot: 0, boot_started_at: null, last_uptime_ms: null, last_record_time: 0 });
const log = (uptimeMs?: number) => ({ type: 'log', message: '', uptimeMs });
const place = (state, records, at = 0) =>
  placeRecords(state, records, NOW + at).map(({ boot, time }) => [boot, time - NOW]);

it('counts back from the arrival, through earlier boots', () => {
  const records = [log(100), log(), log(900), { type: 'reboot' }, log(0), log(500)];
  expect(place(fresh(), records)).toEqual([
    [0, -1300],
    [0, -1300],
    [0, -500],
    [1, -500],
    [1, -500],
    [1, 0],
  ]);
});

it("keeps a boot's start when a later upload is a little late", () => {
  const state = fresh();
  place(state, [log(1000)]);
  expect(place(state, [log(2000)], 4000)).toEqual([[0, 1000]]);
});

it('does not put records into the past when the device was away for long', () => {
  const state = fresh();
  place(state, [log(1000)]);
  expect(place(state, [log(2000)], 86_400_000)).toEqual([[0, 86_400_000]]);
});

it("keeps the order, and stays out of the future, when an emulator's clock runs fast", () => {
  const state = fresh();
  place(state, [log(1000)]);
  expect(place(state, [log(2000), log(90_000)], 50)).toEqual([
    [0, 0],
    [0, 50],
  ]);
});

it('sees a boot without a banner in an uptime that falls, but not in a line that is slightly late', () => {
  expect(place(fresh(), [log(60_000), log(59_000), log(10)]).map(([boot]) => boot)).toEqual([0, 0, 1]);
});

it('keeps a crash in the boot of its long dump', () => {
  expect(place(fresh(), [log(1000), log(90_000), { type: 'crash', uptimeMs: 1000 }]).map(([boot]) => boot)).toEqual([
    0, 0, 0,
  ]);
});

it('uses the arrival where there is no uptime', () => {
  expect(place(fresh(), [log()])).toEqual([[0, 0]]);
});
