/** The Raspberry Pi Pico SDK's `panic`, which prints its message and nothing of the CPU. */
import type { System } from '../cortex-m/printout.js';

export const pico: System = {
  cue: /\*\*\* PANIC \*\*\*/,
  rules: [
    {
      pattern: /\*\*\* PANIC \*\*\*$/,
      stage: 1,
      apply(printout) {
        Object.assign(printout, { verdict: { cause: 'panic', heading: undefined }, part: 'message' });
      },
    },
    {
      pattern: /^.+$/,
      within: 'message',
      isLast: true,
      apply(printout, [message]) {
        // With no address, the message is all that tells one panic from another.
        printout.verdict = { cause: 'panic', assertion: { message }, heading: undefined };
      },
    },
  ],
};
