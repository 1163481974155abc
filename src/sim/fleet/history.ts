import { type Clock, Logger, MemoryStorage, type RebootReason, Telemetry } from '../../device/index.js';
import { seededRandom } from '../random.js';
import { type Cycle, RELEASES, runCycle } from './sensor-app.js';

const HOUR_MS = 3600_000;
const CYCLE_MS = 6 * HOUR_MS;
const ROLLOUT_SHARE = 0.1;
const WEAK_BATTERY_EVERY = 25;
const BROWNOUT_MV = 3250;
const DEAD_MV = 3100;

export interface Life {
  id: string;
  index: number;
  seed: number;
  start: number;
  end: number;
}

/** Lives through a device's weeks at once. Its messages are then in the spool of the telemetry that is returned. */
export function liveThrough({ id, index, seed, start, end }: Life): { telemetry: Telemetry; crashes: number } {
  const random = seededRandom(seed, id);
  const storage = new MemoryStorage();
  const place = random();
  const hasWeakBattery = index % WEAK_BATTERY_EVERY === 0;
  const [rssi, warmth] = [-55 - 35 * random(), 16 + 8 * random()];
  const versionAt = (share: number): string =>
    RELEASES.findLast(({ from, reach }) => from === 0 || (place < reach && share >= from + ROLLOUT_SHARE * place))
      ?.version ?? '';
  let now = start + Math.floor(random() * CYCLE_MS);
  let crashes = 0;

  const boot = (version: string): Cycle => {
    const bootedAt = now;
    const clock: Clock = { uptimeMs: () => now - bootedAt, now: () => now, after: () => () => undefined };
    const logger = new Logger({ clock });
    const identity = {
      id,
      hardwareVersion: hasWeakBattery ? 'rev-a' : 'rev-b',
      softwareType: 'sensor',
      softwareVersion: version,
    };
    const telemetry = new Telemetry({
      identity,
      storage,
      logger,
      random,
      heartbeatMs: 0,
      logBytes: 512,
      spoolBytes: Number.POSITIVE_INFINITY,
    });
    return { version, telemetry, log: logger.module('app'), random };
  };
  let cycle = boot(versionAt(0));
  const restart = (reason: RebootReason | undefined, version = cycle.version): void => {
    if (reason) cycle.telemetry.setRebootReason(reason);
    now += 2000;
    cycle = boot(version);
  };

  for (now += CYCLE_MS; now < end; now += CYCLE_MS) {
    const share = (now - start) / (end - start);
    const batteryMv = Math.round(
      4150 - 250 * share - (hasWeakBattery ? (650 + 400 * place) * share ** 2 : 0) + 20 * random(),
    );
    if (batteryMv < DEAD_MV) break;
    const { telemetry, log } = cycle;
    try {
      runCycle(cycle);
    } catch (error) {
      telemetry.saveCrash(error);
      crashes++;
      restart(undefined);
      continue;
    }
    telemetry.metrics.gauge('battery_mv').set(batteryMv);
    telemetry.metrics.gauge('rssi_dbm').set(Math.round(rssi + 6 * random()));
    telemetry.metrics
      .gauge('temperature_c')
      .set(Math.round(10 * (warmth + 3 * Math.sin((Math.PI * now) / (12 * HOUR_MS)))) / 10);
    telemetry.heartbeat();
    if (batteryMv < BROWNOUT_MV) {
      log.warning('battery at %d mV', batteryMv);
      telemetry.collectLogs();
      restart('BrownoutReset');
    } else if (versionAt(share) !== cycle.version) restart('FirmwareUpdate', versionAt(share));
  }
  return { telemetry: cycle.telemetry, crashes };
}
