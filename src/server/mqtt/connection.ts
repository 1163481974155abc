import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'aedes';
import { AnswerQueue } from './answer-queue.js';

const MAX_PACKET_BYTES = 4 * 2 ** 20;
const MAX_CONNECT_BYTES = 64 * 1024;
/** Past this many messages, no more are read from the connection. */
const MAX_UNACKNOWLEDGED = 200;

type Pausable = Client & { pause(): void; resume(): void };

/** The flow of one client's messages: no faster than they are stored. */
export class Connection {
  /** A socket forgets it when it closes. */
  readonly address?: string;
  private readonly answers = new AnswerQueue();
  private isPaused = false;
  /** How much had been read at the end of the last whole packet; undefined before the login. */
  private mark?: number;

  /** `delay` says how long the client should wait before more is read. */
  constructor(
    private readonly client: Client,
    private readonly delay: () => number,
  ) {
    this.address = (client.conn as Socket).remoteAddress;
  }

  /** aedes buffers a packet of any size. */
  get isOverlong(): boolean {
    const { bytesRead } = this.client.conn as Socket;
    return this.mark === undefined ? bytesRead > MAX_CONNECT_BYTES : bytesRead - this.mark > MAX_PACKET_BYTES;
  }

  notePacket(): void {
    this.mark = (this.client.conn as Socket).bytesRead;
  }

  answerInOrder(stored: Promise<unknown>, answer: (error?: Error) => void): void {
    this.notePacket();
    this.answers.add(stored, answer);
    if (!this.isPaused && (this.answers.length >= MAX_UNACKNOWLEDGED || this.delay() > 0)) void this.holdBack();
  }

  /** Reads no more, and resolves when all that was read has been answered. */
  async drain(): Promise<void> {
    this.isPaused = true;
    (this.client as Pausable).pause();
    await this.answers.idle();
  }

  private async holdBack(): Promise<void> {
    await this.drain();
    for (let ms = this.delay(); ms > 0 && !this.client.closed; ms = this.delay())
      await sleep(ms, undefined, { ref: false });
    this.isPaused = false;
    if (this.client.closed) return;
    // aedes did not count the answers that were given during the pause, and would wait for them.
    Object.assign(this.client, { _parsingBatch: 1 });
    (this.client as Pausable).resume();
  }
}
