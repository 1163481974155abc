import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { eventually, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { clusterNamed, optionsOf } from '../support/engines.js';
import { freePort } from '../support/free-port.js';
import { compareStored } from '../support/load.js';
import { launch } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

describeWith(['pgbouncer'], 'PgBouncer, in its default mode', () => {
  it('serves two servers', async () => {
    const place = clusterNamed(inject('servers'), 'pooled');
    const [url, port] = [new URL(place.postgres), await freePort()];
    const settings = ['[databases]', `pooled = host=127.0.0.1 port=${url.port} user=${url.username}`, '[pgbouncer]'];
    settings.push('listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir =', 'auth_type = any');
    writeFileSync(join(root, 'pgbouncer.ini'), `${settings.join('\n')}\n`);
    chmodSync(root, 0o755);
    // It refuses to run as root.
    const pooler = launch('pgbouncer', [
      ...(process.getuid() === 0 ? ['-u', 'nobody'] : []),
      join(root, 'pgbouncer.ini'),
    ]);
    await pooler.errors.shows('process up');

    url.port = `${port}`;
    const options = optionsOf({ ...place, postgres: url.href });
    const [a, b] = await Promise.all([startServer(options), startServer(options)]);
    expect((await a.ingest('pooled\n', { 'x-device-id': 'd' })).status).toBe(200);
    await eventually(async () => expect(await compareStored(b, ['pooled'])).toEqual({ lost: [], doubled: [] }));
    expect(await Promise.all([a.stop(), b.stop()])).toMatchObject([
      { status: 0, stderr: '' },
      { status: 0, stderr: '' },
    ]);
  });
});
