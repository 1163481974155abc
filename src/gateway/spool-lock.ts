import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { FieldtraceError, systemCodeOf } from '../model/errors.js';

const NAMESPACES: Partial<Record<NodeJS.Platform, string>> = { linux: '\0', win32: '\\\\.\\pipe\\' };

/** Holds a name that the system frees when the process dies, so that no stale lock ever stops an unattended start. */
export async function lockSpool(folder: string): Promise<void> {
  const namespace = NAMESPACES[process.platform];
  if (namespace === undefined) return;
  const name = `${namespace}fieldtrace-spool-${createHash('sha1').update(realpathSync(folder)).digest('hex')}`;
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(name).unref(), 'listening').catch((error: unknown) => {
    if (systemCodeOf(error) === 'EADDRINUSE')
      throw new FieldtraceError('store-locked', `Another gateway is using the spool ${folder}. Give each its own.`);
  });
}
