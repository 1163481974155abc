import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A stretch of network before a server on loopback, which `url` leads through. */
export async function startProxy(target: string) {
  const url = new URL(target);
  const port = Number(url.port);
  const sockets = new Set();
  let isCut = false;
  let trigger: { text: string; resolve(): void } | undefined;
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    // What was open during a partition stays dead, and neither end is told.
    const line = { isDead: isCut };
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(Object.assign(from.setNoDelay(), { line }));
      from.on('data', (bytes) => {
        if (line.isDead) return;
        to.write(bytes);
        if (trigger && from === near && bytes.includes(trigger.text)) trigger = trigger.resolve();
      });
      from.on('error', () => undefined).on('close', () => line.isDead || (sockets.delete(from) && to.end()));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = server.address().port;
  return {
    url: url.href,
    /** Calls back, before anything else is passed on, once the client has sent this text. */
    onceSent: (text: string, act: () => void) =>
      new Promise<void>((resolve) => {
        trigger = { text, resolve: () => resolve(act()) };
      }),
    cut() {
      isCut = true;
      for (const { line } of sockets) line.isDead = true;
    },
    heal() {
      isCut = false;
    },
  };
}
