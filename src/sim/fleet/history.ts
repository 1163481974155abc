import { type Clock, Logger, MemoryStorage, type RebootReason, Telemetry } from '../../device/index.js';
import { seededRandom } from '../random.js';
import { SOURCE_ROOT } from '../source-root.js';
import { type Cycle, RELEASES, runCycle } from './sensor-app.js';

const HOUR_MS = 3600_000;
/** The sensors wake by the clock, each up to this much early, so that every point of a chart has all of them. */
const SPREAD_MS = 4 * 60_000;
const ROLLOUT_SHARE = 0.1;
const WEAK_BATTERY_EVERY = 25;
const NEW_MODEM_EVERY = 3;
/** Those that are installed during the history, in its first half. */
const LATE_SHARE = 0.3;
const BROWNOUT_MV = 3250;
const DEAD_MV = 3100;

export interface Life {
  id: string;
  index: number;
  seed: number;
  start: number;
  end: number;
  reportHours: number;
  uploadHours: number;
}

/** A sensor at the moment of an upload. */
export interface SensorState {
  /** In ms since 1970. */
  time: number;
  hardwareVersion: string;
  softwareVersion: string;
}

export interface Stop {
  /** Its spool has the messages since the last stop. */
  telemetry: Telemetry;
  crashes: number;
  state: SensorState;
}

/** Lives through a device's weeks at once. It stops for an upload at its first boot, every `uploadHours`, and at its end. */
export function* liveThrough({ id, index, seed, start, end, reportHours, uploadHours }: Life): Generator<Stop> {
  const random = seededRandom(seed, id);
  const storage = new MemoryStorage();
  const place = random();
  const hasWeakBattery = index % WEAK_BATTERY_EVERY === 0;
  const hardwareVersion = hasWeakBattery ? 'rev-a' : index % NEW_MODEM_EVERY === 1 ? 'rev-c' : 'rev-b';
  const [rssi, warmth, early] = [-55 - 35 * random(), 16 + 8 * random(), Math.floor(SPREAD_MS * random())];
  const shareAt = (time: number): number => (time - start) / (end - start);
  const versionAt = (share: number): string =>
    RELEASES.findLast(({ from, reach }) => from === 0 || (place < reach && share >= from + ROLLOUT_SHARE * place))
      ?.version ?? '';
  let now = start + Math.floor((end - start) * random() * (random() < LATE_SHARE ? 0.5 : 0.02));
  let crashes = 0;

  const boot = (version: string): Cycle => {
    const bootedAt = now;
    const clock: Clock = { uptimeMs: () => now - bootedAt, now: () => now, after: () => () => undefined };
    const logger = new Logger({ clock });
    const telemetry = new Telemetry({
      identity: { id, hardwareVersion, softwareType: 'sensor', softwareVersion: version },
      storage,
      logger,
      random,
      heartbeatMs: 0,
      logBytes: 512,
      spoolBytes: Number.POSITIVE_INFINITY,
      sourceRoot: SOURCE_ROOT,
    });
    return { version, hardwareVersion, hours: reportHours, telemetry, log: logger.module('app'), random };
  };
  let cycle = boot(versionAt(shareAt(now)));
  const restart = (reason: RebootReason | undefined, version = cycle.version): void => {
    if (reason) cycle.telemetry.setRebootReason(reason);
    now += 2000;
    cycle = boot(version);
  };
  const stop = (): Stop => ({
    telemetry: cycle.telemetry,
    crashes,
    state: { time: now, hardwareVersion, softwareVersion: cycle.version },
  });

  yield stop();
  const cycleMs = reportHours * HOUR_MS;
  // A minute is kept free, for a restart after the last report.
  const last = end - early - 60_000;
  for (let left = Math.ceil((last - now) / cycleMs) - 1; left >= 0; left--) {
    const time = last - left * cycleMs;
    const share = shareAt(time);
    const batteryMv = Math.round(
      4150 - 250 * share - (hasWeakBattery ? (650 + 400 * place) * share ** 2 : 0) + 20 * random(),
    );
    if (batteryMv < DEAD_MV) break;
    now = time;
    const { metrics } = cycle.telemetry;
    const afternoon = Math.sin((Math.PI * (now / HOUR_MS - 9)) / 12);
    metrics.gauge('battery_mv').set(batteryMv);
    metrics.gauge('rssi_dbm').set(Math.round(rssi + 6 * random()));
    metrics.gauge('temperature_c').set(Math.round(10 * (warmth + 3 * afternoon + 2 * Math.sin(9 * share))) / 10);
    try {
      runCycle(cycle);
    } catch (error) {
      cycle.telemetry.saveCrash(error);
      crashes++;
      restart(undefined);
    }
    if (batteryMv < BROWNOUT_MV) {
      cycle.log.warning('battery at %d mV', batteryMv);
      cycle.telemetry.collectLogs();
      restart('BrownoutReset');
    } else if (versionAt(share) !== cycle.version) restart('FirmwareUpdate', versionAt(share));
    if (left > 0 && (left * reportHours) % uploadHours < reportHours) yield stop();
  }
  yield stop();
}
