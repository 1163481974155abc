const TICK_MS = 500;

/**
 * Calls back once a database has had this long to answer. It counts ticks rather than time, so that a spell in which
 * this process was too busy to read the answer counts as one. Returns what ends the wait.
 */
export function afterSilenceOf(ms: number, onSilence: () => void): () => void {
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks * TICK_MS < ms) return;
    clearInterval(timer);
    onSilence();
  }, TICK_MS);
  return () => clearInterval(timer);
}
