import { hasCode } from './errors.js';
import { inParallel } from './parallel.js';

/**
 * For periodic jobs: does the work for every item, whatever becomes of the others, and then throws the first failure.
 * Only a store that is away ends it early, since each item would then wait for it in turn.
 */
export async function forEachApart<Item>(
  items: readonly Item[],
  work: (item: Item) => Promise<unknown>,
  atOnce = 1,
): Promise<void> {
  const failures: unknown[] = [];
  await inParallel(items, atOnce, async (item) => {
    try {
      await work(item);
    } catch (error) {
      if (hasCode(error, 'unavailable')) throw error;
      failures.push(error);
    }
  });
  if (failures.length > 0) throw failures[0];
}
