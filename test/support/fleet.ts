import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach } from 'vitest';
import { type Fleet, openFleet } from '../../src/fleet/fleet.js';
import { LocalSymbolJobs } from '../../src/fleet/symbols/jobs.js';
import { scratchFolder } from './scratch.js';
import { placeOf } from './store-place.js';

export const demoFile = (name: string) => readFileSync(join('demo', name));

/** Gives each test of a file an empty fleet. */
export function useFleet(options = {}) {
  const root = scratchFolder();
  let count = 0;
  const open = () =>
    openFleet({
      place: placeOf(join(root, String(count))),
      webhookNetworks: ['127.0.0.1'],
      symbolJobs: new LocalSymbolJobs(),
      onError: (error) => {
        throw error;
      },
      ...options,
    });
  const context = {
    fleet: undefined as Fleet,
    async restart() {
      await context.fleet.close();
      context.fleet = await open();
    },
  };
  beforeEach(async () => {
    count++;
    context.fleet = await open();
  });
  afterEach(() => context.fleet.close());
  return context;
}
