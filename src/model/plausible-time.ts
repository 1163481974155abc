const DAY_MS = 86_400_000;

/** A device's clock may be this far ahead of the server's. */
export const MAX_AHEAD_MS = 5 * 60_000;
/** A record may be this old when it arrives. */
export const MAX_AGE_MS = 366 * DAY_MS;
/** And this much older than the first that was heard of its device. */
const MAX_PREHISTORY_MS = 90 * DAY_MS;

export function isPlausible(time: number, receivedAt: number, firstSeen: number): boolean {
  return time <= receivedAt + MAX_AHEAD_MS && time >= Math.max(receivedAt - MAX_AGE_MS, firstSeen - MAX_PREHISTORY_MS);
}

/** A stored time after this one was given while the server's clock ran ahead. */
export const latestPlausible = (): number => Date.now() + MAX_AHEAD_MS;
