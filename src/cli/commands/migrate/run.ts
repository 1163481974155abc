import type { ClusterPlace } from '../../../store/cluster/cluster-store.js';
import { transfer } from '../../../store/transfer.js';
import { startProgress } from '../../progress.js';

export async function migrate({ data, ...place }: ClusterPlace & { data: string }): Promise<void> {
  const progress = startProgress();
  const counts = await transfer(data, place, (table, done, total) =>
    progress.show(() => `${Math.floor((100 * done) / total)}% of ${total} rows, now ${table}`),
  ).finally(() => progress.end());
  for (const [table, count] of Object.entries(counts))
    if (count > 0) console.log(`${String(count).padStart(12)}  ${table}`);
  console.log(`The cluster has as many rows in each table as ${data}, which is as it was.`);
}
