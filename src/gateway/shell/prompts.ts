/** Zephyr's "uart:~$ ", RIOT's "> ", and their like. */
const COMMON = /(?:[\w.:~/@-]*[$>]|[\w.:~/@-]+#|login:) /;

/** What a shell's prompt may look like, and what it last did. */
export class Prompts {
  readonly leading: RegExp;
  last?: string;
  private readonly whole: RegExp;

  constructor({ source, flags }: RegExp = COMMON) {
    const body = source.replace(/^\^/, '').replace(/(?<!\\)\$$/, '');
    const own = flags.replace(/[gym]/g, '');
    this.leading = new RegExp(`^(?:(?:${body}) ?)+`, own);
    this.whole = new RegExp(`^(?:${body}) ?$`, own);
  }

  is(text: string): boolean {
    return this.whole.test(text);
  }

  /** The prompt at the end of the text. One that follows output on its line must be the same as the last. */
  ending(text: string): string | undefined {
    if (this.last !== undefined && text.endsWith(this.last)) return this.last;
    return this.is(text) ? text : undefined;
  }
}
