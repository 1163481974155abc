const TERMINAL_MS = 100;
const LOG_MS = 5000;

export interface Progress {
  /** The text is asked for only when it is due. */
  show(text: () => string): void;
  end(): void;
}

/** On stderr, and only for work that lasts: a line that is rewritten on a terminal, and one every few seconds in a log. */
export function startProgress(): Progress {
  const { stderr } = process;
  const pauseMs = stderr.isTTY ? TERMINAL_MS : LOG_MS;
  let [dueAt, isShown] = [Date.now() + Math.max(pauseMs, 1000), false];
  return {
    show(text) {
      if (Date.now() < dueAt) return;
      [dueAt, isShown] = [Date.now() + pauseMs, true];
      stderr.write(stderr.isTTY ? `\r${text().slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${text()}\n`);
    },
    end() {
      if (isShown && stderr.isTTY) stderr.write('\r\x1b[K');
      isShown = false;
    },
  };
}

export const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
