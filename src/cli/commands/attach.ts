import { createHash, randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { CONSOLE_FORMAT } from '../../formats/console/dialect.js';
import type { Decoder, DecoderOptions } from '../../formats/decoder.js';
import { createDecoder } from '../../formats/registry.js';
import { readConsole } from '../../gateway/console-reader.js';
import { Forwarder } from '../../gateway/forwarder.js';
import { openLink } from '../../gateway/links/open-link.js';
import { type IngestOptions, ServerClient } from '../../gateway/server-client.js';
import { countOf } from '../../model/display.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { loadDecoding } from '../decoding.js';
import type { Elf } from '../files.js';
import { interruption } from '../output.js';
import { printable } from '../terminal/printable.js';
import { RecordPrinter } from '../terminal/record-printer.js';
import type { DecodeOptions } from './decode.js';

const FINISH_PATIENCE_MS = 10_000;

export interface AttachOptions extends DecodeOptions {
  server?: string;
  device?: string;
  softwareVersion?: string;
  softwareType?: string;
  apiKey?: string;
  token?: string;
}

function notify(message: string): void {
  console.error(`fieldtrace: ${printable(message)}`);
}

export async function attach(address: string, options: AttachOptions): Promise<void> {
  const { options: decoding, elf } = await loadDecoding(options);
  const decoder = createDecoder(decoding);
  const printer = new RecordPrinter({ json: options.json, symbols: elf?.symbols });
  const forwarder =
    options.server === undefined ? undefined : await connect(options.server, options, { ...decoding, elf }, decoder);

  const link = await openLink(address);
  void interruption().then(() => link.close());
  process.on('exit', () => link.close());
  process.stdin.pipe(link.input, { end: false });
  try {
    await readConsole(link.output, decoder, {
      onRecords: (records) => process.stdout.write(printer.format(records)),
      onSettled: (bytes) => forwarder?.add(bytes),
    });
  } finally {
    link.close();
    process.stdin.unpipe().destroy();
    const lost = await forwarder?.finish(FINISH_PATIENCE_MS);
    if (lost) {
      notify(`${countOf(lost, 'byte')} of the console did not reach the server.`);
      process.exitCode = 1;
    }
  }
}

async function connect(
  url: string,
  options: AttachOptions,
  { elf, dictionary, metadata, clockHz }: DecoderOptions & { elf?: Elf },
  decoder: Decoder,
): Promise<Forwarder> {
  const { apiKey, token, device, softwareType, softwareVersion } = options;
  const client = new ServerClient({ url, ingestKey: apiKey, adminToken: token });
  if (!apiKey && !token) {
    throw new FieldtraceError('usage', 'Forwarding needs the ingest key. Set INGEST_API_KEY or give --api-key.');
  }
  if (device === undefined) notify('Without --device, the server files the console\'s text under "unidentified".');
  // A dictionary or metadata cannot say which build it is of, so the uploads and the console are given the same name.
  const other = dictionary ?? metadata;
  const buildId = elf?.symbols.buildId ?? (other && createHash('sha256').update(other).digest('hex'));
  const files = [
    [options.elf, elf?.bytes],
    [options.dictionary, dictionary],
    [options.metadata, metadata],
  ] as const;
  for (const [path = '', bytes] of files) {
    if (bytes && !token)
      notify(`The server needs ${path} too: run "fieldtrace symbols upload", or set FIELDTRACE_ADMIN_TOKEN here.`);
    if (!bytes || !token) continue;
    await client
      .uploadSymbols(bytes, { softwareType, softwareVersion, buildId, name: basename(path) })
      .catch((error: unknown) => notify(`${path} was not uploaded. ${messageOf(error)}`));
  }
  const stream = randomUUID();
  const sender = (): IngestOptions => {
    const { format } = decoder;
    return {
      device,
      format,
      softwareType,
      softwareVersion,
      buildId,
      clockHz,
      stream: format === CONSOLE_FORMAT ? undefined : stream,
    };
  };
  return new Forwarder({ client, sender, onNotice: notify });
}
