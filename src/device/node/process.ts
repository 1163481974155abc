import { existsSync, readFileSync } from 'node:fs';
import type { Cancel } from '../clock.js';
import type { AddressSpace } from '../memory/address-space.js';
import type { Telemetry } from '../telemetry/telemetry.js';
import { writeDurably } from './disk-storage.js';

/** Saves an uncaught exception or rejection as a crash. The process then ends as it would have. */
export function catchCrashes(telemetry: Telemetry): Cancel {
  const save = (error: unknown): void => telemetry.saveCrash(error);
  process.on('uncaughtExceptionMonitor', save);
  return () => process.off('uncaughtExceptionMonitor', save);
}

/** Carries the retained regions from one run to the next, through a crash too. Like RAM, they do not survive a power cut. */
export function keepRetained(memory: AddressSpace, path: string): void {
  if (existsSync(path)) memory.restoreRetained(readFileSync(path));
  process.on('exit', () => writeDurably(path, memory.saveRetained()));
}
