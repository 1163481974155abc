import { basename } from 'node:path';
import type { Decoder } from '../../formats/decoder.js';
import { createDecoder } from '../../formats/registry.js';
import { readConsole } from '../../gateway/console-reader.js';
import { Forwarder } from '../../gateway/forwarder.js';
import { openLink } from '../../gateway/links/open-link.js';
import { ServerClient } from '../../gateway/server-client.js';
import { countOf } from '../../model/display.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { readElf } from '../files.js';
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

type Elf = Awaited<ReturnType<typeof readElf>>;

function notify(message: string): void {
  console.error(`fieldtrace: ${printable(message)}`);
}

export async function attach(address: string, options: AttachOptions): Promise<void> {
  const decoder = createDecoder(options);
  const elf = options.elf === undefined ? undefined : await readElf(options.elf);
  const printer = new RecordPrinter({ json: options.json, symbols: elf?.symbols });
  const forwarder = options.server === undefined ? undefined : await connect(options.server, options, elf, decoder);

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
  elf: Elf | undefined,
  decoder: Decoder,
): Promise<Forwarder> {
  const { apiKey, token, device, softwareType, softwareVersion } = options;
  const client = new ServerClient({ url, ingestKey: apiKey, adminToken: token });
  if (!apiKey && !token) {
    throw new FieldtraceError('usage', 'Forwarding needs the ingest key. Set INGEST_API_KEY or give --api-key.');
  }
  if (device === undefined) notify('Without --device, the server files the console\'s text under "unidentified".');
  if (elf && token) {
    await client
      .uploadSymbols(elf.bytes, { softwareType, softwareVersion, name: basename(options.elf ?? '') })
      .catch((error: unknown) => notify(`The ELF file was not uploaded. ${messageOf(error)}`));
  } else if (elf) {
    notify('The server needs the ELF file too: run "fieldtrace symbols upload", or set FIELDTRACE_ADMIN_TOKEN here.');
  }
  const sender = () => ({
    device,
    format: decoder.format,
    softwareType,
    softwareVersion,
    buildId: elf?.symbols.buildId,
  });
  return new Forwarder({ client, sender, onNotice: notify });
}
