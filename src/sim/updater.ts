import { type Command, CommandError, ShellStatus } from '../device/index.js';
import { messageOf } from '../model/errors.js';
import type { UpdateOffer } from '../model/fleet.js';
import { bytesToHex } from '../model/hex.js';
import { type BootContext, command } from './firmware.js';

const CHECK_MS = 60_000;

/** Where a board asks for updates. */
export interface UpdateSource {
  check(
    query: Record<'device_serial' | 'hardware_version' | 'software_type' | 'current_version', string>,
  ): Promise<UpdateOffer | undefined>;
  download(url: string): Promise<Uint8Array>;
}

export interface Installed {
  version: string;
  crashAfterMs?: number;
}

/** Any file is an image. One with the text "crashAfterMs=N" makes a release that crashes that long after each boot. */
export function startUpdater(
  { kernel, logger, reboot, onReset }: BootContext,
  source: UpdateSource,
  query: Parameters<UpdateSource['check']>[0],
  install: (image: Installed) => void,
): Command {
  let isOver = false;
  onReset(() => {
    isOver = true;
  });
  const update = async (): Promise<string> => {
    const offer = await source.check(query);
    if (!offer) return `${query.current_version} is up to date.`;
    const image = await source.download(offer.url);
    const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', Uint8Array.from(image)));
    if (bytesToHex(digest) !== offer.sha256) throw new Error(`the image of ${offer.version} does not have its SHA-256`);
    const delay = /crashAfterMs=(\d+)/.exec(new TextDecoder().decode(image))?.[1];
    if (!isOver) install({ version: offer.version, crashAfterMs: delay === undefined ? undefined : Number(delay) });
    kernel.after(0, () => reboot('FirmwareUpdate'));
    return `Installed ${offer.version}.`;
  };
  kernel.every(CHECK_MS, () => void update().catch((error: unknown) => logger.module('ota').warning('%s', error)));
  return command('update', '', 'Look for an update now, and install it.', async ({ print }) =>
    print(
      await update().catch((error: unknown) => {
        throw new CommandError(messageOf(error), ShellStatus.failed);
      }),
    ),
  );
}

/** A Fieldtrace server. */
export function httpUpdates({ url, apiKey }: { url: string; apiKey: string }): UpdateSource {
  const get = async (target: string): Promise<Response> => {
    const response = await fetch(target, {
      headers: { 'x-api-key': apiKey },
      redirect: 'error',
      signal: AbortSignal.timeout(60_000),
    });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return response;
  };
  return {
    async check(query) {
      const response = await get(`${url.replace(/\/$/, '')}/api/v1/releases/latest?${new URLSearchParams(query)}`);
      return response.status === 204 ? undefined : ((await response.json()) as UpdateOffer);
    },
    download: async (target) => new Uint8Array(await (await get(target)).arrayBuffer()),
  };
}
