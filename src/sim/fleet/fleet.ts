import { inParallel } from '../../model/parallel.js';
import { liveThrough, type SensorState } from './history.js';

const DAY_MS = 86_400_000;
const DEVICES_AT_ONCE = 16;

/** One device's connection. */
export interface Uplink {
  /** Resolves once the other side has stored the bytes. */
  send(bytes: Uint8Array, state: SensorState): unknown;
  close?(): unknown;
}

export interface FleetOptions {
  devices: number;
  days: number;
  connect(deviceId: string): Uplink | Promise<Uplink>;
  /** Default: 1. */
  seed?: number;
  /** Of the ids. Default: "sim-". */
  prefix?: string;
  /** In ms since 1970. The same seed and end give the same bytes, which a server stores once. Default: the last full hour. */
  end?: number;
  /** Between two reports of a device. Default: 6. */
  reportHours?: number;
  /** Between two uploads. Default: one at the device's first boot, and one with all the rest. */
  uploadHours?: number;
  onProgress?(summary: FleetSummary): void;
}

export interface FleetSummary {
  devices: number;
  messages: number;
  crashes: number;
}

/** Sends the history of a fleet of battery sensors: four releases, a regression in one, and a batch of failing batteries. */
export async function simulateFleet(options: FleetOptions): Promise<FleetSummary> {
  const { devices, days, seed = 1, prefix = 'sim-', end = Date.now() - (Date.now() % 3600_000) } = options;
  const { reportHours = 6, uploadHours = Number.POSITIVE_INFINITY } = options;
  if (!(reportHours >= 0.1)) throw new RangeError(`reportHours must be 0.1 or more, not ${reportHours}.`);
  const summary = { devices: 0, messages: 0, crashes: 0 };
  await inParallel([...Array(devices).keys()], DEVICES_AT_ONCE, async (index) => {
    const id = `${prefix}${String(index + 1).padStart(4, '0')}`;
    const uplink = await options.connect(id);
    try {
      let crashes = 0;
      for (const stop of liveThrough({ id, index, seed, start: end - days * DAY_MS, end, reportHours, uploadHours })) {
        summary.messages += stop.telemetry.counts.waiting;
        crashes = stop.crashes;
        await stop.telemetry.upload((bytes) => uplink.send(bytes, stop.state));
      }
      summary.devices++;
      summary.crashes += crashes;
    } finally {
      await uplink.close?.();
    }
    options.onProgress?.(summary);
  });
  return summary;
}
