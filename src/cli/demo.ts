import { readFileSync } from 'node:fs';
import type { Fleet } from '../fleet/fleet.js';

const FOLDER = new URL('../../demo/', import.meta.url);
const HOUR_MS = 3600_000;

/** Which recording each device plays, and how many hours ago, oldest first. */
const SCRIPT: readonly (readonly [device: number, version: string, recording: string, hoursAgo: number])[] = [
  [1, '1.4.1', 'healthy', 140],
  [2, '1.4.1', 'dry-pipe', 131],
  [3, '1.4.1', 'overpressure', 118],
  [4, '1.4.1', 'dry-pipe', 97],
  [5, '1.4.1', 'healthy', 90],
  [1, '1.4.2', 'healthy', 70],
  [2, '1.4.2', 'dry-pipe', 51],
  [6, '1.4.2', 'valve-unplugged', 44],
  [3, '1.4.2', 'overpressure', 27],
  [6, '1.4.2', 'valve-unplugged', 20],
  [5, '1.4.1', 'dry-pipe', 9],
  [1, '1.4.2', 'alarm-unset', 3],
  [4, '1.4.2', 'dry-pipe', 0.2],
  [4, '1.4.2', 'healthy', 0.19],
];

/** Feeds recordings of the example pump to ingest, as a few devices over a week. Doing it twice adds nothing. */
export async function loadDemo({ ingest, symbols }: Fleet): Promise<void> {
  for (const softwareVersion of new Set(SCRIPT.map(([, version]) => version))) {
    const name = `pump-${softwareVersion}.elf`;
    await symbols.upload(readFileSync(new URL(name, FOLDER)), { name, softwareType: 'pump', softwareVersion });
  }
  for (const [step, [device, version, recording, hoursAgo]] of SCRIPT.entries()) {
    await ingest.submit({
      bytes: readFileSync(new URL(`${recording}-${version}.log`, FOLDER)),
      device: `demo-pump-${device}`,
      ageMs: Math.round(hoursAgo * HOUR_MS),
      idempotencyKey: `demo-${step}`,
      demo: true,
    });
  }
}
