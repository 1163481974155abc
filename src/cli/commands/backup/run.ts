import { open, rename, rm } from 'node:fs/promises';
import { ServerClient } from '../../../gateway/server-client.js';
import { FieldtraceError, systemCodeOf } from '../../../model/errors.js';
import { aboutFile } from '../../files.js';
import { megabytes, startProgress } from '../../progress.js';

/** An earlier file of the name is replaced only by a whole one. */
export async function backUp(path: string, { server, token }: { server: string; token?: string }): Promise<void> {
  const part = `${path}.part`;
  const file = await open(part, 'w', 0o600).catch((error: unknown) => Promise.reject(aboutFile(path, error)));
  const progress = startProgress();
  let size = 0;
  try {
    for await (const bytes of await new ServerClient({ url: server, adminToken: token }).stream('backup')) {
      await file.writeFile(bytes);
      size += bytes.length;
      progress.show(() => megabytes(size));
    }
    await file.sync();
    await file.close();
    await rename(part, path);
  } catch (error) {
    await file.close();
    await rm(part, { force: true });
    if (systemCodeOf(error) === 'ECONNRESET')
      throw new FieldtraceError('unreachable', 'The server hung up, and nothing was saved.');
    throw error instanceof FieldtraceError ? error : aboutFile(path, error);
  } finally {
    progress.end();
  }
  console.log(`Saved ${megabytes(size)} in ${path}.`);
}
