/** What one fruitless look at some lines costs, in lines that must pass before it is made up for. */
const COST = 50_000;
/** The credit that is kept back from a line, by how much it looks like a crash. */
const RESERVES = { faint: 56 * COST, named: 48 * COST, clear: 0 } as const;
const FULL = 64 * COST;
const MAX_TRIES = 3;
const MAX_SKELETONS = 2048;

/**
 * Bounds the time that goes into looking closely at lines. A large log may have an address or the word "fault" in every
 * line. It counts lines and not time, so that the records do not depend on the machine.
 */
export class Effort {
  private credit = FULL;
  private readonly tries = new Map<string, number>();

  allows(sign: keyof typeof RESERVES): boolean {
    return this.credit - COST >= RESERVES[sign];
  }

  passLine(): void {
    if (this.credit < FULL) this.credit++;
  }

  /** False for a kind of line that has been looked at in vain several times. */
  isNew(text: string): boolean {
    return (this.tries.get(skeletonOf(text)) ?? 0) < MAX_TRIES;
  }

  /** A look at a line of a report is free, since there are only so many kinds of those. */
  noteFailure(text: string, isFree: boolean): void {
    if (!isFree) this.credit -= COST;
    if (this.tries.size >= MAX_SKELETONS) this.tries.clear();
    const skeleton = skeletonOf(text);
    this.tries.set(skeleton, (this.tries.get(skeleton) ?? 0) + 1);
  }
}

function skeletonOf(text: string): string {
  return text.slice(0, 200).replace(/[0-9a-fA-F]*\d[0-9a-fA-F]*/g, '');
}
