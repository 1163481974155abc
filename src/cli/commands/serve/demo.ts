import { randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { systemClock } from '../../../device/index.js';
import { shellOffer } from '../../../device/node/remote.js';
import type { Fleet } from '../../../fleet/fleet.js';
import { VirtualBoard } from '../../../sim/index.js';
import { prepareSources } from '../symbols/source-upload.js';
import { loadSensors } from './demo-sensors.js';
import { loadTrace } from './demo-trace.js';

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

/** Loads the example fleets, of which a second start adds nothing, and runs a virtual board. Returns what stops that. */
export async function startDemo(fleet: Fleet): Promise<() => void> {
  const { hasData, hasDemoData } = await fleet.overview.status();
  await loadRecordings(fleet);
  if (!hasDemoData) {
    // A server that is in use gets no rollouts and no rules that nobody asked for.
    await loadSensors(fleet, !hasData);
    await loadTrace(fleet);
  }
  // Last, so that it fires for a crash of the virtual board, and not for the issues above.
  if (!hasData) await fleet.alerts.create({ name: 'New issues', kind: 'new-issue', minutes: 60, count: 1 });
  const id = 'demo-board';
  const send = (bytes: Uint8Array) => fleet.ingest.submit({ bytes, device: id, format: 'fieldtrace', demo: true });
  const board = new VirtualBoard({ id, seed: randomInt(2 ** 31), clock: systemClock(), send });
  fleet.shells.offer(id, { via: 'demo', open: shellOffer(board) });
  return () => board.stop();
}

/** Feeds recordings of the example pump to ingest, as a few devices over a week. */
async function loadRecordings({ ingest, symbols, sources }: Fleet): Promise<void> {
  for (const softwareVersion of new Set(SCRIPT.map(([, version]) => version))) {
    const name = `pump-${softwareVersion}.elf`;
    const path = fileURLToPath(new URL(name, FOLDER));
    const elf = readFileSync(path);
    const { id } = await symbols.upload(elf, { name, softwareType: 'pump', softwareVersion });
    // The pump's paths begin with firmware/, which is beside demo/ in the package.
    const { upload } = prepareSources(path, elf, { sources: fileURLToPath(new URL('..', FOLDER)) });
    await sources.add(id, Buffer.from(JSON.stringify(upload)));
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
