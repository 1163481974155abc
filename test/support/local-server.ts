import { openFleet } from '../../src/fleet/fleet.js';
import { LocalSymbolJobs } from '../../src/fleet/symbols/jobs.js';
import { createHttpServer, listen } from '../../src/server/http-server.js';

/** A server in this process. It has the tests' secrets only if its data has them, or `secrets` gives them. */
export async function startLocalServer(place, secrets?: object) {
  const fleet = await openFleet({
    place,
    symbolJobs: new LocalSymbolJobs(),
    webhookNetworks: ['127.0.0.1'],
    onError: console.error,
  });
  if (secrets) await fleet.credentials.setUp(secrets);
  const app = await createHttpServer(fleet, { version: '0' });
  return { url: await listen(app, '127.0.0.1', 0), stop: () => app.close().then(() => fleet.close()) };
}
