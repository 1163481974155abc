import { expect, it } from 'vitest';
import * as f from '../../../test/support/ferrite.js';
import { useFleet } from '../../../test/support/fleet.js';

const context = useFleet();
const submit = (bytes, details = {}) => context.fleet.ingest.submit({ bytes: Buffer.from(bytes), ...details });

it('keeps a number in quotes as text and as a number, and offers it for charts', async () => {
  await submit('{"heat":"23.5"}', { device: 'tank' });
  expect(await context.fleet.charts.names('tank')).toEqual([{ name: 'heat', kind: 'gauge' }]);
  const { items } = await context.fleet.records.metrics({ device: 'tank' }, { limit: 10 });
  expect(items).toMatchObject([{ kind: 'string', value: '23.5', number: 23.5 }]);
});

it('tells the sender of a crash that was not understood', async () => {
  const { warnings } = await submit('Unexpected trap on hart one\n', { device: 'tank' });
  expect(warnings).toEqual([expect.stringContaining('looks like a crash')]);
});

it('files the text around chunks under the device that they name', async () => {
  await submit(Buffer.concat([Buffer.from('starting up\r\n'), f.session([f.info('pump'), f.heartbeat()])]));
  const { items } = await context.fleet.records.logs({ device: 'pump' }, { limit: 10 });
  expect(items).toMatchObject([{ message: 'starting up' }]);
});
