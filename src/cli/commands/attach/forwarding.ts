import { createHash, randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { CONSOLE_FORMAT } from '../../../formats/console/dialect.js';
import type { IngestOptions, ServerClient } from '../../../gateway/server-client.js';
import { messageOf } from '../../../model/errors.js';
import type { Decoding, DecodingOptions } from '../../decoding.js';
import type { LiveBuild } from './build.js';

/** A board, as the server is to know it. */
export interface BoardOptions extends DecodingOptions {
  device?: string;
  softwareVersion?: string;
  softwareType?: string;
}

/** A dictionary or metadata cannot say which build it is of, so the uploads and the console are given the same name. */
function buildIdOf({ elf, options: { dictionary, metadata } }: Decoding): string | undefined {
  const other = dictionary ?? metadata;
  return elf?.symbols.buildId ?? (other && createHash('sha256').update(other).digest('hex'));
}

/** What goes with each piece of the console. */
export function senderOf(
  { device, softwareType, softwareVersion, clockHz }: BoardOptions,
  build: LiveBuild,
): () => IngestOptions {
  const stream = randomUUID();
  const buildIds = new WeakMap<Decoding, string | undefined>();
  return () => {
    const { format, decoding } = build;
    if (!buildIds.has(decoding)) buildIds.set(decoding, buildIdOf(decoding));
    const buildId = buildIds.get(decoding);
    return {
      device,
      format,
      softwareType,
      softwareVersion,
      buildId,
      clockHz,
      encoding: decoding.options.encoding,
      stream: format === CONSOLE_FORMAT ? undefined : stream,
    };
  };
}

/** Without a client, which needs the admin token, it says what the server lacks. */
export async function uploadBuild(
  client: ServerClient | undefined,
  board: BoardOptions,
  decoding: Decoding,
  notify: (message: string) => void,
): Promise<void> {
  const { softwareType, softwareVersion } = board;
  const files = [
    [decoding.elf?.path, decoding.elf?.bytes],
    ...(decoding.elf?.companions ?? []).map(({ path, bytes }) => [path, bytes] as const),
    [board.dictionary, decoding.options.dictionary],
    [board.metadata, decoding.options.metadata],
    [board.svd, decoding.elf?.svd],
  ] as const;
  for (const [path = '', bytes] of files) {
    if (!bytes) continue;
    if (!client)
      notify(`The server needs ${path} too: run "fieldtrace symbols upload", or set FIELDTRACE_ADMIN_TOKEN here.`);
    await client
      ?.uploadSymbols(bytes, { softwareType, softwareVersion, buildId: buildIdOf(decoding), name: basename(path) })
      .catch((error: unknown) => notify(`${path} was not uploaded. ${messageOf(error)}`));
  }
}
