import type { LogModule, Telemetry } from '../../device/index.js';
import type { Random } from '../random.js';

export interface Release {
  version: string;
  /** When its rollout begins, as a share of the history, and the share of the fleet that it reaches. */
  from: number;
  reach: number;
}

/** 1.2.0 brings a regression on the rev-c boards, which 1.2.1 mends. */
export const RELEASES: readonly Release[] = [
  { version: '1.0.0', from: 0, reach: 1 },
  { version: '1.1.0', from: 0.2, reach: 0.95 },
  { version: '1.2.0', from: 0.55, reach: 0.6 },
  { version: '1.2.1', from: 0.85, reach: 0.25 },
];

export interface Cycle {
  version: string;
  hardwareVersion: string;
  /** Since the last one. */
  hours: number;
  telemetry: Telemetry;
  log: LogModule;
  random: Random;
}

interface Reply {
  config?: { intervalS: number };
}

function applyConfig({ version }: Cycle, reply: Reply): number | undefined {
  // The regression: it takes for granted that a reply has a configuration.
  if (version === '1.2.0') return (reply as Required<Reply>).config.intervalS;
  return reply.config?.intervalS;
}

function syncWithCloud(cycle: Cycle): void {
  const { random, log, telemetry } = cycle;
  // The modem of rev-c is slower, and now and then it passes on a reply without its body.
  const hasNewModem = cycle.hardwareVersion === 'rev-c';
  const isEmpty = random() < 0.12 && hasNewModem;
  telemetry.metrics.counter('syncs').add();
  telemetry.metrics.histogram('sync_ms').add(Math.round((hasNewModem ? 700 : 300) + 900 * random() ** 3));
  telemetry.heartbeat();
  if (isEmpty) log.warning('the reply has no body (204)');
  else log.info('synced');
  applyConfig(cycle, isEmpty ? {} : { config: { intervalS: 600 } });
}

function storeSample({ random, log, telemetry, hours }: Cycle): void {
  const isErased = random() > 0.00025 * hours;
  if (!isErased) log.error('flash sector %d did not erase', Math.floor(random() * 64));
  telemetry.assert(isErased, 'the sector is erased');
}

/** One turn of the simulated sensors' main loop. What it throws is a crash, with a real stack. */
export function runCycle(cycle: Cycle): void {
  if (cycle.random() < 0.0003 * cycle.hours)
    cycle.telemetry.trace('sensor_timeout', 'the humidity sensor did not answer');
  syncWithCloud(cycle);
  storeSample(cycle);
}
