import { expect, it } from 'vitest';
import { demoFile, useFleet } from '../../../test/support/fleet.js';
import { LocalSymbolJobs } from '../symbols/jobs.js';

class ChokingOnBusFaults extends LocalSymbolJobs {
  async analyze(blob, raws) {
    const reports = await super.analyze(blob, raws);
    if (reports?.some(({ reason }) => reason.startsWith('Bus fault'))) throw new Error('out of memory');
    return reports;
  }
}

const errors = [];
const context = useFleet({ symbolJobs: new ChokingOnBusFaults(), onError: (error) => errors.push(error.message) });

it('gives crashes their symbols although another of the same build cannot be analysed', async () => {
  const { ingest, symbols } = context.fleet;
  for (const [i, name] of ['dry-pipe', 'valve-unplugged', 'dry-pipe'].entries())
    await ingest.submit({ bytes: demoFile(`${name}-1.4.2.log`), device: `pump-${i}` });
  await symbols.upload(demoFile('pump-1.4.2.elf'), { softwareVersion: '1.4.2' });
  const { items } = await context.fleet.crashes.page({}, { limit: 10 });
  expect(Object.fromEntries(items.map((crash) => [crash.device, crash.symbols.state]))).toEqual({
    'pump-0': 'matched',
    'pump-1': 'missing',
    'pump-2': 'matched',
  });
  expect(new Set(errors)).toEqual(new Set(['out of memory']));
});
