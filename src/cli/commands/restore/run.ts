import { restoreBackup } from '../../../store/embedded/backup.js';
import { aboutFile } from '../../files.js';

export async function restore(file: string, { data }: { data: string }): Promise<void> {
  await restoreBackup(file, data).catch((error: unknown) => Promise.reject(aboutFile(file, error)));
  console.log(`Restored into ${data}. Its keys, tokens and users are those of the backup.`);
}
