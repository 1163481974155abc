import { KeyedTurns } from '../../model/parallel.js';

type Work<Rule> = (rule: Rule) => Promise<void>;

/** One kind of work, which each rule does in its own time. A rule that is slow or fails holds up no other. */
export class RuleWork {
  private readonly turns = new KeyedTurns();

  /** Resolves when every rule has had its turn, and only then fails if one has. */
  async finish<Rule extends { id: string }>(rules: readonly Rule[], work: Work<Rule>): Promise<void> {
    const results = await Promise.allSettled(rules.map((rule) => this.turns.take(rule.id, () => work(rule))));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  /** For a timer: it passes over the rules that are still at their last turn, and waits for none. */
  begin<Rule extends { id: string }>(
    rules: readonly Rule[],
    work: Work<Rule>,
    onError: (error: unknown) => void,
  ): void {
    for (const rule of rules)
      if (!this.turns.isBusy(rule.id)) this.turns.take(rule.id, () => work(rule)).catch(onError);
  }

  idle(): Promise<void> {
    return this.turns.idle();
  }
}
