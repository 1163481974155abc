import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { readConsole } from '../../../gateway/console-reader.js';
import { DiskBatches } from '../../../gateway/disk-batches.js';
import { Forwarder } from '../../../gateway/forwarder.js';
import { openLink } from '../../../gateway/links/open-link.js';
import { reopening } from '../../../gateway/links/reopening.js';
import { ServerClient } from '../../../gateway/server-client.js';
import { SharedConsole } from '../../../gateway/shared-console.js';
import { lockSpool } from '../../../gateway/spool-lock.js';
import { FieldtraceError, messageOf } from '../../../model/errors.js';
import { countOf } from '../../../model/wording/display.js';
import { keepOffering } from '../../../relay/offer.js';
import { aboutFile } from '../../files.js';
import { interruption, notify } from '../../output.js';
import { LiveBuild } from '../attach/build.js';
import { senderOf } from '../attach/forwarding.js';
import { type GatewayConfig, readGatewayConfig } from './config.js';

const LAST_RETRY_MS = 5000;
const FINISH_PATIENCE_MS = 1000;

type Board = GatewayConfig['links'][number];

export async function gateway(path: string, { apiKey, spool }: { apiKey?: string; spool?: string }): Promise<void> {
  const config = readGatewayConfig(path);
  config.spool = spool ?? config.spool;
  if (!apiKey)
    throw new FieldtraceError('usage', 'A gateway needs the ingest key. Set INGEST_API_KEY or give --api-key.');
  const client = new ServerClient({ url: config.server, ingestKey: apiKey });
  const builds = await Promise.all(config.links.map(async (board) => ({ board, build: await LiveBuild.load(board) })));
  try {
    mkdirSync(config.spool, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw aboutFile(config.spool, error);
  }
  await lockSpool(config.spool);
  const stopped = interruption();
  notify(`Forwarding ${countOf(builds.length, 'link')} to ${new URL(config.server).origin} through ${config.spool}.`);
  await Promise.all(builds.map(({ board, build }) => serveBoard(board, build, { config, client, apiKey, stopped })));
}

/** A board that fails does not take the others with it. */
async function serveBoard(
  board: Board,
  build: LiveBuild,
  {
    config,
    client,
    apiKey,
    stopped,
  }: { config: GatewayConfig; client: ServerClient; apiKey: string; stopped: Promise<void> },
): Promise<void> {
  const { device } = board;
  const onNotice = (message: string): void => notify(`${device}: ${message}`);
  const store = new DiskBatches(join(config.spool, folderOf(device)));
  const maxQueuedBytes = config.spoolMegabytes * 2 ** 20;
  const sender = senderOf(board, build);
  const forwarder = new Forwarder({ client, sender, onNotice, store, maxQueuedBytes });
  const report = (): void => {
    if (forwarder.waitingBytes + store.dropped > 0)
      onNotice(`In the spool: ${countOf(forwarder.waitingBytes, 'byte')}. Dropped: ${countOf(store.dropped, 'byte')}.`);
  };
  report();
  const link = reopening({ open: () => openLink(board.link, board), lastRetryMs: LAST_RETRY_MS, onNotice });
  void stopped.then(link.close);
  const shared = new SharedConsole(link);
  const stopOffering = board.shell
    ? keepOffering({ url: config.server, apiKey, deviceId: device, onNotice }, shared.open)
    : undefined;
  const stopWatching = build.watch(() => undefined, onNotice);
  try {
    await readConsole(link.output, build, {
      onBytes(bytes) {
        store.hold(bytes, sender());
        shared.show(bytes);
      },
      onSettled: (bytes) => forwarder.add(bytes),
    });
  } catch (error) {
    onNotice(`${messageOf(error)} This link is off until the gateway is started again.`);
    process.exitCode = 1;
  }
  link.close();
  stopOffering?.();
  stopWatching();
  await forwarder.finish(FINISH_PATIENCE_MS);
  report();
}

/** An id may be any text, and two may differ only in case. */
function folderOf(device: string): string {
  return `${device.replace(/[^\w-]/g, '_').slice(0, 60)}-${createHash('sha256').update(device).digest('hex').slice(0, 12)}`;
}
