import { ByteCursor } from '../../model/bytes.js';
import { type FerriteChunk, Kind, stepsBetween } from './chunk.js';
import { readDeviceId } from './payloads.js';

/** A noisy line loses a few chunks in a row at most; a number further ahead is another device's. */
const MAX_GAP = 32;
const MAX_LOOKAHEAD = 16;
const MAX_SESSIONS = 1024;

export interface Attributed {
  /** Absent if nothing shows whose the chunk is. */
  device?: string;
  chunk: FerriteChunk;
}

/** An upload session that has begun and has not had its Heartbeat. */
export interface OpenSession {
  device: string;
  /** Of its latest chunk. */
  sequence: number;
}

/**
 * Says which device each chunk is from. Only the DeviceInfo that opens an upload session names it, and a gateway mixes
 * the sessions of many. So a chunk belongs to the session whose sequence numbers it continues.
 */
export class Attributor {
  private readonly queue: FerriteChunk[] = [];
  private sessions: OpenSession[] = [];
  private carried: OpenSession[];
  private lastNamed?: OpenSession;

  /** `carried` are the sessions that the same sender's earlier requests left open. */
  constructor(carried: readonly OpenSession[] = [], isOneStream = false) {
    const copies = carried.map((session) => ({ ...session }));
    [this.sessions, this.carried] = isOneStream ? [copies, []] : [[], copies];
    this.lastNamed = this.sessions.at(-1);
  }

  get openSessions(): OpenSession[] {
    return [...this.carried, ...this.sessions].slice(-MAX_SESSIONS);
  }

  add(chunk: FerriteChunk): Attributed[] {
    this.queue.push(chunk);
    return this.drain(false);
  }

  flush(): Attributed[] {
    return this.drain(true);
  }

  private drain(isAll: boolean): Attributed[] {
    const output: Attributed[] = [];
    for (let chunk = this.queue[0]; chunk; chunk = this.queue[0]) {
      const session = chunk.kind === Kind.deviceInfo ? this.open(chunk) : this.sessionOf(chunk, isAll);
      if (session === 'undecided') break;
      this.queue.shift();
      output.push({ device: session?.device, chunk });
      if (!session) continue;
      session.sequence = chunk.sequence;
      if (chunk.kind === Kind.heartbeat) this.forget((other) => other === session);
    }
    return output;
  }

  private open({ payload, sequence }: FerriteChunk): OpenSession | undefined {
    const device = ByteCursor.attempt(() => readDeviceId(payload));
    this.lastNamed = device === undefined ? undefined : { device, sequence };
    this.forget((session) => session.device === device);
    if (this.lastNamed) this.sessions = [...this.sessions.slice(-MAX_SESSIONS), this.lastNamed];
    return this.lastNamed;
  }

  private sessionOf({ sequence }: FerriteChunk, isAll: boolean): OpenSession | 'undecided' | undefined {
    const only = this.sessions.length === 1 ? this.sessions[0] : undefined;
    if (only && stepsBetween(only.sequence, sequence) === 1) return only;
    const steps = (session: OpenSession): number => stepsBetween(session.sequence, sequence);
    const { lastNamed } = this;
    const next = this.sessions.filter((session) => steps(session) === 1);
    if (next.length === 1) return next[0];
    if (next.length > 1) return this.breakTie(next, isAll);
    if (lastNamed && steps(lastNamed) === 1) return lastNamed;

    const carried = this.carried.filter((session) => steps(session) === 1);
    if (carried.length > 1) this.forget((session) => carried.includes(session));
    if (carried.length > 0) return carried.length === 1 ? carried[0] : undefined;

    const near = this.sessions.filter((session) => steps(session) <= MAX_GAP);
    if (near.length > 0) return near.length === 1 ? near[0] : undefined;
    const isAlone = this.sessions.length === 1 && this.sessions[0] === lastNamed;
    return lastNamed && (isAlone || steps(lastNamed) <= MAX_GAP) ? lastNamed : undefined;
  }

  /** Either the earlier sessions were cut short, or several run side by side: then a number comes twice. */
  private breakTie(tied: readonly OpenSession[], isAll: boolean): OpenSession | 'undecided' | undefined {
    const ahead = this.queue.slice(0, MAX_LOOKAHEAD);
    const turn = ahead.findIndex(
      ({ kind, sequence }, i) => kind === Kind.deviceInfo || stepsBetween(ahead[0]?.sequence ?? 0, sequence) !== i,
    );
    if (turn < 0 && ahead.length < MAX_LOOKAHEAD && !isAll) return 'undecided';
    const isInterleaved = turn >= 0 && ahead[turn]?.kind !== Kind.deviceInfo;
    const winner = isInterleaved ? undefined : tied.find((session) => session === this.lastNamed);
    this.forget((session) => session !== winner && tied.includes(session));
    if (!winner) this.lastNamed = undefined;
    return winner;
  }

  private forget(isOver: (session: OpenSession) => boolean): void {
    this.sessions = this.sessions.filter((session) => !isOver(session));
    this.carried = this.carried.filter((session) => !isOver(session));
  }
}
