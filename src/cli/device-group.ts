import type { LinkOptions } from '../gateway/links/link.js';
import { DEVICE_PREFIX } from '../gateway/links/open-link.js';
import { ServerClient } from '../gateway/server-client.js';
import type { Device, Page } from '../model/api.js';
import { FieldtraceError } from '../model/errors.js';
import type { OfferedShell } from '../model/shell.js';
import { DEFAULT_SERVER } from '../relay/api-url.js';

/** The devices that `device:a,b` or `device:pump-*` names, or undefined for a link to one board. */
export async function groupOf(
  address: string,
  { server = DEFAULT_SERVER, token }: LinkOptions,
): Promise<string[] | undefined> {
  const names = address.slice(DEVICE_PREFIX.length);
  if (!address.startsWith(DEVICE_PREFIX) || !/[,*?]/.test(names)) return undefined;
  const client = new ServerClient({ url: server, adminToken: token });
  // Those that are offline belong too, so that a group in which one was missed does not pass for done.
  const all = new Set((await client.get<Page<OfferedShell>>('shells')).items.map(({ device }) => device));
  for (let cursor: string | null = ''; cursor !== null; ) {
    const page: Page<Device> = await client.get(`devices?limit=1000${cursor && `&cursor=${cursor}`}`);
    for (const { id } of page.items) all.add(id);
    cursor = page.nextCursor;
  }
  if (all.has(names)) return undefined;
  const members = names.split(',').flatMap((name) => {
    if (!/[*?]/.test(name)) return name === '' ? [] : [name];
    const pattern = new RegExp(
      `^${name
        .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
        .replace(/\*+/g, '.*')
        .replaceAll('?', '.')}$`,
      'u',
    );
    const matching = [...all].filter((id) => pattern.test(id)).sort();
    if (matching.length === 0) throw new FieldtraceError('not-found', `No device matches "${name}".`);
    return matching;
  });
  return [...new Set(members)];
}
