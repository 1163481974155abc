import { EventEmitter, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { FirstSecrets } from '../../fleet/access.js';
import { type Fleet, openFleet } from '../../fleet/fleet.js';
import { createHttpServer, listen } from '../../server/http-server.js';
import { loadDemo } from '../demo.js';
import { interruption } from '../output.js';
import { colours } from '../terminal/colours.js';
import { VERSION } from '../version.js';

export interface ServeOptions {
  data?: string;
  host: string;
  port: number;
  demo?: boolean;
}

export async function serve(options: ServeOptions): Promise<void> {
  const isTemporary = options.demo === true && options.data === undefined;
  const dataFolder = isTemporary
    ? mkdtempSync(join(tmpdir(), 'fieldtrace-demo-'))
    : resolve(options.data ?? 'fieldtrace-data');
  try {
    const fleet = await openFleet({ dataFolder, onError: (error) => console.error(error) });
    await run(fleet, options, isTemporary ? 'temporary; keep it with --data FOLDER' : dataFolder).finally(() =>
      fleet.close(),
    );
  } finally {
    if (isTemporary) rmSync(dataFolder, { recursive: true, force: true });
  }
}

async function run(fleet: Fleet, { host, port, demo }: ServeOptions, dataPlace: string): Promise<void> {
  const stopped = interruption();
  const given: FirstSecrets = {
    ingestKey: process.env.INGEST_API_KEY || undefined,
    adminToken: process.env.FIELDTRACE_ADMIN_TOKEN || undefined,
  };
  const gate = new EventEmitter();
  const app = await createHttpServer(fleet, { version: VERSION, ready: once(gate, 'open') });
  try {
    // Secrets are made only once the port is ours: a start that fails must not use up their one showing.
    const url = await listen(app, host, port);
    const made = await fleet.access.setUp(given);
    if (made.ingestKey || made.adminToken) console.log(describeSecrets(made));
    if (demo) await loadDemo(fleet);
    gate.emit('open');

    console.log(`Fieldtrace is listening on ${url}\nData: ${dataPlace}`);
    // An operator who supplies the token and collects the output does not want a way in among the logs.
    if (demo || process.stdout.isTTY || given.adminToken === undefined) {
      console.log(
        `\nSign in (valid for an hour): ${colours.bold(`${url}/#signin=${fleet.access.createSignInCode()}`)}\n`,
      );
    }
    await stopped;
  } finally {
    gate.emit('open');
    await app.close();
  }
}

function describeSecrets({ ingestKey, adminToken }: FirstSecrets): string {
  const lines = ['Save these now; they are not shown again:', ''];
  if (ingestKey) lines.push(`  export INGEST_API_KEY=${ingestKey}`);
  if (adminToken) lines.push(`  export FIELDTRACE_ADMIN_TOKEN=${adminToken}`);
  return `${lines.join('\n')}\n`;
}
