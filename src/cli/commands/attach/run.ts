import { appendFileSync } from 'node:fs';
import { readConsole } from '../../../gateway/console-reader.js';
import { Forwarder } from '../../../gateway/forwarder.js';
import type { Link, LinkOptions } from '../../../gateway/links/link.js';
import { comesBack, DEVICE_PREFIX, openLink } from '../../../gateway/links/open-link.js';
import { reopening } from '../../../gateway/links/reopening.js';
import { ServerClient } from '../../../gateway/server-client.js';
import { SharedConsole } from '../../../gateway/shared-console.js';
import { FieldtraceError } from '../../../model/errors.js';
import { countOf } from '../../../model/wording/display.js';
import type { OfferOptions } from '../../../relay/offer.js';
import { aboutFile } from '../../files.js';
import { LocalSources } from '../../local-sources.js';
import { interruption, notify } from '../../output.js';
import { RecordPrinter } from '../../terminal/record-printer.js';
import { LiveBuild } from './build.js';
import { type BoardOptions, senderOf, uploadBuild } from './forwarding.js';
import { plainScreen, type Screen, terminalScreen } from './screens.js';

const FINISH_PATIENCE_MS = 10_000;
const REPLUG_RETRY_MS = 200;

export interface AttachOptions extends BoardOptions, LinkOptions {
  json?: boolean;
  apiKey?: string;
  record?: string;
  shell?: boolean;
}

export async function attach(address: string, options: AttachOptions): Promise<void> {
  let screen: Screen | undefined;
  const onNotice = (message: string): void => (screen?.notify ?? notify)(message);
  const isRemote = address.startsWith(DEVICE_PREFIX);
  const client = isRemote ? undefined : clientFor(options);
  const offer = offerFor(options, isRemote);
  const record = recorder(options.record);
  const build = await LiveBuild.load(options);
  const printing = {
    json: options.json,
    variables: options.variables,
    symbols: build.decoding.elf?.symbols,
    sources: LocalSources.for(options),
    onWarning: onNotice,
  };
  const printer = new RecordPrinter(printing);
  const upload = async (): Promise<void> =>
    client && uploadBuild(options.token ? client : undefined, options, build.decoding, onNotice);
  await upload();
  const forwarder = client && new Forwarder({ client, sender: senderOf(options, build), onNotice });

  const link = await open(address, options, onNotice);
  void interruption().then(() => link.close());
  process.on('exit', () => link.close()).once('SIGHUP', () => link.close());
  const isTerminal = process.stdin.isTTY && process.stdout.isTTY && !options.json;
  const isEncoded = (options.dictionary ?? options.metadata) !== undefined;
  screen = isTerminal ? terminalScreen(link, printer, build, isEncoded) : plainScreen(link, printer);
  const shared = new SharedConsole(link);
  const stopOffering =
    offer && (await import('../../../relay/offer.js')).keepOffering({ ...offer, onNotice }, shared.open);
  const stopWatching = build.watch(() => {
    printing.symbols = build.decoding.elf?.symbols;
    void upload();
  }, onNotice);
  try {
    await readConsole(link.output, build, {
      onBytes(bytes) {
        record(bytes);
        screen.onBytes?.(bytes);
        shared.show(bytes);
      },
      onRecords: screen.onRecords,
      onSettled: (bytes) => forwarder?.add(bytes),
    });
  } finally {
    link.close();
    stopWatching();
    stopOffering?.();
    screen.close();
    const lost = await forwarder?.finish(FINISH_PATIENCE_MS);
    if (lost) {
      notify(`${countOf(lost, 'byte')} of the console did not reach the server.`);
      process.exitCode = 1;
    }
  }
}

async function open(address: string, options: LinkOptions, onNotice: (message: string) => void): Promise<Link> {
  const openOnce = (): Promise<Link> =>
    openLink(address, { ...options, server: options.server ?? process.env.FIELDTRACE_SERVER });
  const first = await openOnce();
  return comesBack(address) ? reopening({ open: openOnce, first, lastRetryMs: REPLUG_RETRY_MS, onNotice }) : first;
}

function clientFor({ server, apiKey, token, device }: AttachOptions): ServerClient | undefined {
  if (server === undefined) return undefined;
  const client = new ServerClient({ url: server, ingestKey: apiKey, adminToken: token });
  if (!apiKey && !token)
    throw new FieldtraceError('usage', 'Forwarding needs the ingest key. Set INGEST_API_KEY or give --api-key.');
  if (device === undefined) notify('Without --device, the server files the console\'s text under "unidentified".');
  return client;
}

function offerFor({ shell, server, apiKey, device }: AttachOptions, isRemote: boolean): OfferOptions | undefined {
  if (!shell) return undefined;
  if (server && apiKey && device && !isRemote) return { url: server, apiKey, deviceId: device };
  throw new FieldtraceError('usage', '--shell needs a link to a board, --server, --device and the ingest key.');
}

/** Appends, so that an earlier recording is never lost. */
function recorder(path: string | undefined): (bytes: Uint8Array) => void {
  const record = (bytes: Uint8Array): void => {
    try {
      if (path !== undefined) appendFileSync(path, bytes);
    } catch (error) {
      throw aboutFile(path ?? '', error);
    }
  };
  record(new Uint8Array());
  return record;
}
