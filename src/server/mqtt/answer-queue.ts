/** Past this many unacknowledged messages, no more are read from their connection. */
const MAX_UNACKNOWLEDGED = 200;

/** Answers messages in the order in which they came, as MQTT asks, and each once it is stored. */
export class AnswerQueue {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  get isFull(): boolean {
    return this.waiting >= MAX_UNACKNOWLEDGED;
  }

  /** After a failure, all later messages are given that error too. */
  add(stored: Promise<unknown>, answer: (error?: Error) => void): void {
    this.waiting++;
    stored.catch(() => undefined);
    this.last = this.last.then(() => stored);
    this.last.then(() => {
      this.waiting--;
      answer();
    }, answer);
  }

  async idle(): Promise<void> {
    await this.last.catch(() => undefined);
  }
}
