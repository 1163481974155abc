import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';

const context = useFleet();

it('a receiver that never answers holds up no other rule', async () => {
  const { alerts, ingest } = context.fleet;
  const paths = [];
  const server = createServer(({ url }, response) => paths.push(url) && url === '/quick' && response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());

  for (const name of ['slow', 'quick']) {
    const url = `http://127.0.0.1:${server.address().port}/${name}`;
    await alerts.create({ name, kind: 'log', pattern: name, minutes: 60, count: 1, url });
    await ingest.submit({ device: 'd', bytes: Buffer.from(`${name}\n`) });
    await alerts.evaluate();
    await expect.poll(() => paths, { timeout: 30_000 }).toContain(`/${name}`);
  }
  // The first delivery has not timed out yet.
  expect(await alerts.list()).toMatchObject([{ name: 'slow', waiting: 1, lastError: undefined }, { name: 'quick' }]);
});
