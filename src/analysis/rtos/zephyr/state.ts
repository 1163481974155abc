const PENDING = 0x02;
const SLEEPING = 0x04;
const DEAD = 0x08;
const SUSPENDED = 0x10;

/** From `thread_state`. Older kernels have no bit for sleep: they suspend a thread and set its timeout. */
export function stateOf(bits: number | undefined, hasTimeout: boolean): string {
  if (bits === undefined) return 'unknown';
  if (bits & DEAD) return 'dead';
  if (bits & PENDING) return 'pending';
  if (bits & SLEEPING || (bits & SUSPENDED && hasTimeout)) return 'sleeping';
  return bits & SUSPENDED ? 'suspended' : 'ready';
}
