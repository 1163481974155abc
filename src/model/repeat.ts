/** Runs the work again and again, a pause apart. Returns what stops it and waits for the run under way. */
export function repeat(
  pauseMs: number,
  work: () => Promise<unknown>,
  onError: (error: unknown) => void,
): () => Promise<unknown> {
  let running: Promise<unknown> | undefined;
  const timer = setInterval(() => {
    running ??= work()
      .catch(onError)
      .finally(() => {
        running = undefined;
      });
  }, pauseMs).unref();
  return async () => {
    clearInterval(timer);
    await running;
  };
}
