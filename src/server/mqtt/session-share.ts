import type { Fleet } from '../../fleet/fleet.js';

const HEARTBEAT_MS = 1000;
const SILENT_MS = 5000;

/**
 * Deals a fixed number of sessions at a broker to the servers that are alive. A broker goes on queueing for a session
 * whose server has died, so the sessions must outlive the servers. Returns what ends the dealing.
 */
export function shareSessions(
  peers: Fleet['peers'],
  count: number,
  onDealt: (own: number[]) => void,
): () => Promise<void> {
  const heardAt = new Map<string, number>();
  let isRunning = true;
  const deal = (): void => {
    for (const [id, at] of heardAt) if (performance.now() - at > SILENT_MS) heardAt.delete(id);
    const servers = [peers.id, ...heardAt.keys()].sort();
    if (isRunning)
      onDealt(Array.from({ length: count }, (_, i) => i).filter((i) => servers[i % servers.length] === peers.id));
  };
  peers.on<boolean>('subscriber', (isAlive, from) => {
    const isNews = isAlive !== heardAt.has(from);
    if (isAlive) heardAt.set(from, performance.now());
    else heardAt.delete(from);
    if (!isNews || !isRunning) return;
    void peers.send('subscriber', true, from);
    deal();
  });
  void peers.send('subscriber', true);
  const timer = setInterval(() => void peers.send('subscriber', true).then(deal), HEARTBEAT_MS);
  return () => {
    isRunning = false;
    clearInterval(timer);
    return peers.send('subscriber', false);
  };
}
