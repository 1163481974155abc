import { EventEmitter, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { FirstSecrets } from '../../../fleet/access/credentials.js';
import { parseNetworks } from '../../../fleet/alerts/destinations.js';
import { type Fleet, openFleet } from '../../../fleet/fleet.js';
import { parseEncoding } from '../../../formats/encoding/code-page.js';
import { FieldtraceError } from '../../../model/errors.js';
import { basicUsersIn } from '../../../server/auth/basic-users.js';
import { type OpenIdSettings, openIdSettingsIn } from '../../../server/auth/openid-settings.js';
import { createHttpServer, listen } from '../../../server/http-server.js';
import type { Listener } from '../../../server/listening.js';
import { Certificate } from '../../../server/tls.js';
import type { ClusterPlace } from '../../../store/cluster/cluster-store.js';
import { withFile } from '../../files.js';
import { interruption } from '../../output.js';
import { colours } from '../../terminal/colours.js';
import { VERSION } from '../../version.js';
import { errorLog } from './error-log.js';
import { type ListenerOptions, startListeners } from './listeners.js';

const LINK_MS = 3600_000;
const MIN_SECRET_LENGTH = 16;
/** ferrite-server's, with what takes the place of each. Whoever has set one must not count on it. */
const UNREAD_VARIABLES = {
  RETENTION_DAYS: 'fieldtrace retention set',
  RATE_LIMIT_RPS: '--device-rate',
  ALERT_WEBHOOK_URL: 'fieldtrace alerts add',
};

export interface ServeOptions
  extends Omit<ListenerOptions, 'certificate' | 'onError' | 'isMqttShared'>,
    Partial<ClusterPlace> {
  encoding?: string;
  data?: string;
  port: number;
  demo?: boolean;
  shellIdle: number;
  tlsCert?: string;
  tlsKey?: string;
  publicUrl?: string;
  trustProxy?: string[];
  webhookNetwork?: string[];
  smtp?: string;
  mailFrom?: string;
  deviceRate?: number;
  restrictImages?: boolean;
}

type Setting = ServeOptions & ListenerOptions & { openId?: OpenIdSettings; dataPlace: string };

export async function serve(options: ServeOptions): Promise<void> {
  const { env } = process;
  const onError = errorLog();
  const [openId, certificate] = [openIdSettingsIn(env), certificateOf(options, onError)];
  parseNetworks(options.trustProxy ?? []);
  const cluster = clusterOf(options);
  const isTemporary = options.demo === true && options.data === undefined && !cluster;
  const folder = isTemporary
    ? mkdtempSync(join(tmpdir(), 'fieldtrace-demo-'))
    : resolve(options.data ?? 'fieldtrace-data');
  try {
    const fleet = await openFleet({
      place: cluster ?? { folder },
      shellIdleMs: Math.min(options.shellIdle * 1000, 2 ** 31 - 1),
      chunkKey: env.CHUNK_ENCRYPTION_KEY || undefined,
      deviceRate: options.deviceRate,
      encoding: options.encoding === undefined ? undefined : parseEncoding(options.encoding),
      restrictImages: options.restrictImages,
      webhookNetworks: options.webhookNetwork,
      mail: options.smtp
        ? { url: options.smtp, password: env.FIELDTRACE_SMTP_PASSWORD, from: options.mailFrom }
        : undefined,
      publicUrl: options.publicUrl || undefined,
      // As in ferrite-server, where a forgotten admin:admin is harmless once there is a provider.
      fixedUsers: openId ? [] : basicUsersIn(env),
      onError,
    });
    const dataPlace = cluster
      ? 'PostgreSQL and ClickHouse'
      : isTemporary
        ? 'temporary; keep it with --data FOLDER'
        : folder;
    await run(fleet, {
      ...options,
      openId,
      certificate,
      onError,
      dataPlace,
      isMqttShared: cluster !== undefined,
    }).finally(() => fleet.close());
  } finally {
    if (isTemporary) rmSync(folder, { recursive: true, force: true });
  }
}

async function run(fleet: Fleet, setting: Setting): Promise<void> {
  const { host, port, demo, openId, publicUrl } = setting;
  const stopped = interruption();
  const given: FirstSecrets = {
    ingestKey: process.env.INGEST_API_KEY || undefined,
    adminToken: process.env.FIELDTRACE_ADMIN_TOKEN || undefined,
  };
  const gate = new EventEmitter();
  const app = await createHttpServer(fleet, {
    version: VERSION,
    ready: once(gate, 'open'),
    isIngestOpen: setting.openIngest,
    corsOrigin: process.env.CORS_ORIGIN,
    sso: openId && new (await import('../../../server/auth/openid.js')).OpenIdProvider(openId),
    certificate: setting.certificate,
    publicUrl: publicUrl || undefined,
    trustedProxies: setting.trustProxy,
  });
  const listeners: Listener[] = [];
  let stopDemo: (() => void) | undefined;
  let link: string | undefined;
  try {
    // Secrets are made only once the port is ours: a start that fails must not use up their one showing.
    const url = await listen(app, host, port);
    await startListeners(fleet, setting, listeners);
    const made = await fleet.credentials.setUp(given);
    if (made.ingestKey || made.adminToken) console.log(describeSecrets(made));
    if (demo) stopDemo = await (await import('./demo.js')).startDemo(fleet);
    // An operator who supplies the token and collects the output does not want a way in among the logs.
    if (demo || process.stdout.isTTY || given.adminToken === undefined) {
      const grant = {
        id: 'first-token',
        name: 'Sign-in link',
        role: 'admin',
        expiresAt: Date.now() + LINK_MS,
      } as const;
      link = (await fleet.credentials.create('link', grant)).secret;
    }
    for (const warning of await warningsAbout(fleet, setting, given)) console.error(warning);
    gate.emit('open');
    const others = listeners.map((listener) => `Devices: ${listener.url}\n`).join('');
    console.log(`Fieldtrace is listening on ${url}\n${others}Data: ${setting.dataPlace}`);
    if (link) console.log(`\nSign in (valid for an hour): ${colours.bold(`${publicUrl || url}/#signin=${link}`)}\n`);
    await stopped;
  } finally {
    gate.emit('open');
    await fleet.shells.close();
    stopDemo?.();
    await Promise.all([app.close(), ...listeners.map((listener) => listener.close())]);
    if (link) await fleet.credentials.remove('link', link).catch(setting.onError);
  }
}

function clusterOf({ data, postgres, clickhouse = [], clickhouseCluster }: ServeOptions): ClusterPlace | undefined {
  if (!postgres && clickhouse.length === 0) return undefined;
  if (!postgres || clickhouse.length === 0)
    throw new FieldtraceError('usage', 'A cluster needs both --postgres and --clickhouse.');
  if (data !== undefined)
    throw new FieldtraceError(
      'usage',
      'Give --data or a cluster, not both. "fieldtrace migrate" moves a folder into a cluster.',
    );
  return { postgres, clickhouse, clickhouseCluster };
}

function certificateOf({ tlsCert, tlsKey }: ServeOptions, onError: (error: unknown) => void): Certificate | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new FieldtraceError('usage', 'TLS needs both --tls-cert and --tls-key.');
  const read = (path: string): Buffer => withFile(path, (bytes) => Buffer.from(bytes));
  const certificate = new Certificate(() => ({ cert: read(tlsCert), key: read(tlsKey) }));
  process.on('SIGHUP', () => {
    try {
      certificate.renew();
    } catch (error) {
      onError(error);
    }
  });
  return certificate;
}

async function warningsAbout(
  { credentials }: Fleet,
  { host, certificate, publicUrl }: Setting,
  given: FirstSecrets,
): Promise<string[]> {
  const warnings = Object.entries(UNREAD_VARIABLES).flatMap(([name, instead]) =>
    process.env[name] ? `${name} is set, but Fieldtrace does not read it. See "${instead}".` : [],
  );
  const isExposed = !/^(?:127\.|localhost$|::1$)/.test(host);
  if (isExposed && !certificate && !publicUrl?.startsWith('https:'))
    warnings.push(
      'Secrets cross the network unencrypted. Give --tls-cert and --tls-key, or use a proxy and --public-url.',
    );
  for (const [name, kind, secret] of [
    ['INGEST_API_KEY', 'ingest', given.ingestKey],
    ['FIELDTRACE_ADMIN_TOKEN', 'token', given.adminToken],
  ] as const) {
    if (secret === undefined) continue;
    if (!(await credentials.check(kind, secret)))
      warnings.push(`${name} has been revoked, and stays so. Give it a new value.`);
    else if (isExposed && secret.length < MIN_SECRET_LENGTH) warnings.push(`${name} is short enough to be guessed.`);
  }
  return warnings;
}

function describeSecrets({ ingestKey, adminToken }: FirstSecrets): string {
  const lines = ['Save these now; they are not shown again:', ''];
  if (ingestKey) lines.push(`  export INGEST_API_KEY=${ingestKey}`);
  if (adminToken) lines.push(`  export FIELDTRACE_ADMIN_TOKEN=${adminToken}`);
  return `${lines.join('\n')}\n`;
}
