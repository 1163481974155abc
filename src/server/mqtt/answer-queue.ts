interface Waiting {
  answer(error?: Error): void;
  isSettled: boolean;
  error?: Error;
}

/** Answers messages in the order in which they came, as MQTT asks, and each once it is stored. */
export class AnswerQueue {
  private readonly queue: Waiting[] = [];
  private failure?: Error;

  get length(): number {
    return this.queue.length;
  }

  /** After a failure, all later messages are given that error too. */
  add(stored: Promise<unknown>, answer: Waiting['answer']): void {
    const waiting: Waiting = { answer, isSettled: false, error: undefined };
    this.queue.push(waiting);
    stored.then(
      () => this.settle(waiting),
      (error: Error) => this.settle(waiting, error),
    );
  }

  idle(): Promise<unknown> {
    return new Promise((resolve) => this.add(Promise.resolve(), resolve));
  }

  private settle(waiting: Waiting, error?: Error): void {
    waiting.isSettled = true;
    waiting.error = error;
    for (let first = this.queue[0]; first?.isSettled; first = this.queue[0]) {
      this.queue.shift();
      this.failure ??= first.error;
      first.answer(this.failure);
    }
  }
}
