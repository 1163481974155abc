import { EventEmitter, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { FirstSecrets } from '../../fleet/access.js';
import { type Fleet, openFleet } from '../../fleet/fleet.js';
import { decodeFile } from '../../formats/console/utf16.js';
import { basicUsersIn } from '../../server/basic-users.js';
import { createHttpServer, listen } from '../../server/http-server.js';
import type { Listener } from '../../server/listening.js';
import { withFile } from '../files.js';
import { type ListenerOptions, startListeners } from '../listeners.js';
import { interruption } from '../output.js';
import { colours } from '../terminal/colours.js';
import { VERSION } from '../version.js';

/** ferrite-server's, for abilities that Fieldtrace lacks. Whoever has set one must not count on it. */
const UNREAD_VARIABLES = ['KEYCLOAK_URL', 'RETENTION_DAYS', 'RATE_LIMIT_RPS', 'ALERT_WEBHOOK_URL'];

export interface ServeOptions extends ListenerOptions {
  data?: string;
  variables?: string;
  port: number;
  demo?: boolean;
  shellIdle: number;
}

export async function serve(options: ServeOptions): Promise<void> {
  if (options.variables !== undefined) loadVariables(options.variables);
  const isTemporary = options.demo === true && options.data === undefined;
  const dataFolder = isTemporary
    ? mkdtempSync(join(tmpdir(), 'fieldtrace-demo-'))
    : resolve(options.data ?? 'fieldtrace-data');
  try {
    const fleet = await openFleet({
      dataFolder,
      shellIdleMs: Math.min(options.shellIdle * 1000, 2 ** 31 - 1),
      chunkKey: process.env.CHUNK_ENCRYPTION_KEY || undefined,
      onError: (error) => console.error(error),
    });
    await run(fleet, options, isTemporary ? 'temporary; keep it with --data FOLDER' : dataFolder).finally(() =>
      fleet.close(),
    );
  } finally {
    if (isTemporary) rmSync(dataFolder, { recursive: true, force: true });
  }
}

async function run(fleet: Fleet, options: ServeOptions, dataPlace: string): Promise<void> {
  const { host, port, demo } = options;
  const stopped = interruption();
  const given: FirstSecrets = {
    ingestKey: process.env.INGEST_API_KEY || undefined,
    adminToken: process.env.FIELDTRACE_ADMIN_TOKEN || undefined,
  };
  const gate = new EventEmitter();
  const app = await createHttpServer(fleet, {
    version: VERSION,
    ready: once(gate, 'open'),
    basicUsers: basicUsersIn(process.env),
    isIngestOpen: options.openIngest,
    corsOrigin: process.env.CORS_ORIGIN,
  });
  const listeners: Listener[] = [];
  let stopDemo: (() => void) | undefined;
  try {
    // Secrets are made only once the port is ours: a start that fails must not use up their one showing.
    const url = await listen(app, host, port);
    await fleet.access.load();
    await startListeners(fleet, options, listeners);
    const made = await fleet.access.setUp(given);
    if (made.ingestKey || made.adminToken) console.log(describeSecrets(made));
    if (demo) stopDemo = await (await import('../demo.js')).startDemo(fleet);
    gate.emit('open');

    const others = listeners.map((listener) => `Devices: ${listener.url}\n`).join('');
    console.log(`Fieldtrace is listening on ${url}\n${others}Data: ${dataPlace}`);
    for (const name of UNREAD_VARIABLES.filter((each) => process.env[each]))
      console.error(`${name} is set, but Fieldtrace does not read it.`);
    // An operator who supplies the token and collects the output does not want a way in among the logs.
    if (demo || process.stdout.isTTY || given.adminToken === undefined) {
      console.log(
        `\nSign in (valid for an hour): ${colours.bold(`${url}/#signin=${fleet.access.createSignInCode()}`)}\n`,
      );
    }
    await stopped;
  } finally {
    gate.emit('open');
    await fleet.shells.close();
    stopDemo?.();
    await Promise.all([app.close(), ...listeners.map((listener) => listener.close())]);
  }
}

function describeSecrets({ ingestKey, adminToken }: FirstSecrets): string {
  const lines = ['Save these now; they are not shown again:', ''];
  if (ingestKey) lines.push(`  export INGEST_API_KEY=${ingestKey}`);
  if (adminToken) lines.push(`  export FIELDTRACE_ADMIN_TOKEN=${adminToken}`);
  return `${lines.join('\n')}\n`;
}

/** The environment outranks the file. */
function loadVariables(path: string): void {
  for (const [name, value] of Object.entries(withFile(path, (bytes) => parseEnv(decodeFile(bytes)))))
    process.env[name] ||= value;
}
