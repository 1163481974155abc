import { once } from 'node:events';
import { printable } from './terminal/printable.js';

export function notify(message: string): void {
  console.error(`fieldtrace: ${printable(message)}`);
}

/** Waits when the reader is slow, so that output does not pile up in memory. */
export async function print(text: string): Promise<void> {
  if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Resolves at the first Ctrl+C or SIGTERM. A second one ends the process at once. */
export function interruption(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}
