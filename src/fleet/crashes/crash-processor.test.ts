import { expect, it, vi } from 'vitest';
import { demoFile, useFleet } from '../../../test/support/fleet.js';
import { decodeRawCrash } from '../../formats/registry.js';
import { LocalSymbolJobs } from '../symbols/jobs.js';

vi.mock('../../formats/registry.js', { spy: true });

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

it('lets other work run between the crashes that it decodes without symbols', async () => {
  const log = Buffer.from(demoFile('dry-pipe-1.4.1.log'));
  const decoded = vi.mocked(decodeRawCrash).mock.calls;
  const counts = [decoded.length];
  let turn = setImmediate(function count() {
    counts.push(decoded.length);
    turn = setImmediate(count);
  });
  await context.fleet.ingest.submit({ bytes: Buffer.concat(Array(10).fill(log)), device: 'looping' });
  clearImmediate(turn);
  expect(decoded.length - counts[0]).toBe(10);
  expect(Math.max(...counts.slice(1).map((count, i) => count - counts[i]))).toBe(1);
});
