import type { LinkOptions } from '../../../gateway/links/link.js';
import { DEVICE_PREFIX } from '../../../gateway/links/open-link.js';
import { ServerClient } from '../../../gateway/server-client.js';
import type { Device, Page } from '../../../model/api.js';
import { FieldtraceError } from '../../../model/errors.js';
import type { OfferedShell } from '../../../model/shell.js';
import { DEFAULT_SERVER } from '../../../relay/api-url.js';

const GROUP_PREFIX = 'group:';

/** The devices that `device:a,b`, `device:pump-*` or `group:NAME` names, or undefined for a link to one board. */
export async function groupOf(
  address: string,
  { server = DEFAULT_SERVER, token }: LinkOptions,
): Promise<string[] | undefined> {
  const names = address.slice(DEVICE_PREFIX.length);
  const client = (): ServerClient => new ServerClient({ url: server, adminToken: token });
  if (address.startsWith(GROUP_PREFIX)) {
    const group = address.slice(GROUP_PREFIX.length);
    const members = await idsOf(client(), group);
    if (members.length === 0) throw new FieldtraceError('not-found', `No device is in the group "${group}".`);
    return members.sort();
  }
  if (!address.startsWith(DEVICE_PREFIX) || !/[,*?]/.test(names)) return undefined;
  // Those that are offline belong too, so that a group in which one was missed does not pass for done.
  const offered = (await client().get<Page<OfferedShell>>('shells')).items.map(({ device }) => device);
  const all = new Set([...offered, ...(await idsOf(client()))]);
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

async function idsOf(client: ServerClient, group?: string): Promise<string[]> {
  const ids: string[] = [];
  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page: Page<Device> = await client.request('GET', 'devices', { limit: '1000', cursor, group });
    ids.push(...page.items.map(({ id }) => id));
    cursor = page.nextCursor;
  }
  return ids;
}
