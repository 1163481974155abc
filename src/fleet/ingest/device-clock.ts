import type { FieldRecord } from '../../model/records.js';

/** Deferred logging delivers a line this late at most; an uptime that falls further means a boot went unseen. */
const MAX_REORDER_MS = 5000;
/** Records that would be older than this on arrival show that the known start of the boot no longer holds. */
const MAX_DELAY_MS = 60_000;

export interface ClockState {
  boot: number;
  boot_started_at: number | null;
  last_uptime_ms: number | null;
  last_record_time: number;
}

export interface Placement {
  boot: number;
  time: number;
}

interface Boot {
  number: number;
  records: FieldRecord[];
  knownStart: number | null;
  latestUptime: number | null;
}

function uptimeOf(record: FieldRecord): number | undefined {
  return (record as { uptimeMs?: number }).uptimeMs;
}

/**
 * Gives each record of an upload its boot, and its time as far as its uptime shows that, and advances the state.
 *
 * A console does not say when it booted. The newest record happened no later than `capturedAt`, which bounds the
 * start of its boot; each earlier boot in the upload ended when the next began.
 */
export function placeRecords(state: ClockState, records: readonly FieldRecord[], capturedAt: number): Placement[] {
  const boots = splitIntoBoots(state, records);
  let end = capturedAt;
  const starts = boots
    .toReversed()
    .map(({ knownStart, latestUptime }) => {
      const bound = end - (latestUptime ?? 0);
      end = knownStart !== null && knownStart <= bound && bound - knownStart < MAX_DELAY_MS ? knownStart : bound;
      return end;
    })
    .reverse();

  // The estimate may move, but a device's records keep their order. An upload of older history is exempt.
  let floor = state.last_record_time <= capturedAt ? state.last_record_time : 0;
  const placements: Placement[] = [];
  for (const [index, boot] of boots.entries()) {
    const start = starts[index] ?? capturedAt;
    // A record without an uptime stays beside its neighbours.
    const first = boot.records.find((record) => uptimeOf(record) !== undefined);
    let time = first ? start + (uptimeOf(first) ?? 0) : (starts[index + 1] ?? capturedAt);
    for (const record of boot.records) {
      const uptime = uptimeOf(record);
      if (uptime !== undefined) time = start + uptime;
      floor = Math.max(floor, Math.round(time));
      const previous = placements.at(-1);
      placements.push(
        previous?.time === floor && previous.boot === boot.number ? previous : { boot: boot.number, time: floor },
      );
    }
  }

  const current = boots.at(-1) as Boot;
  state.boot = current.number;
  state.last_uptime_ms = current.latestUptime ?? (boots.length === 1 ? state.last_uptime_ms : null);
  state.boot_started_at = current.latestUptime === null ? current.knownStart : (starts.at(-1) ?? null);
  state.last_record_time = floor;
  return placements;
}

function splitIntoBoots(state: ClockState, records: readonly FieldRecord[]): Boot[] {
  let boot: Boot = { number: state.boot, records: [], knownStart: state.boot_started_at, latestUptime: null };
  let previous = state.last_uptime_ms;
  const boots = [boot];
  for (const record of records) {
    // A crash carries the uptime of its first line, and comes after the last line of a dump that may take minutes.
    const uptime = record.type === 'crash' && previous !== null ? undefined : uptimeOf(record);
    const fellBack = uptime !== undefined && previous !== null && uptime < previous - MAX_REORDER_MS;
    if (record.type === 'reboot' || fellBack) {
      boot = { number: boot.number + 1, records: [], knownStart: null, latestUptime: null };
      boots.push(boot);
      previous = null;
    }
    boot.records.push(record);
    if (uptime === undefined) continue;
    previous = uptime;
    boot.latestUptime = Math.max(boot.latestUptime ?? 0, uptime);
  }
  return boots;
}
