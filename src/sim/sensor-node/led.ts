import { type Cancel, type Command, integerOf } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';

/** Bit 0 is the red pin, 1 the green and 2 the blue. */
const COLOURS = { red: 1, green: 2, blue: 4, yellow: 3, purple: 5, cyan: 6, white: 7 };
const PINS = [0, 1, 2];

type Colour = keyof typeof COLOURS;

interface Pattern {
  kind: 'on' | 'blink' | 'fade';
  colour: string;
  onMs: number;
  offMs: number;
  startMs: number;
}

/** What the LED shows of a radio's connection. */
export type Indication = 'connecting' | 'connected' | 'failed' | 'down';

export interface Led {
  command: Command;
  /** Replaces whatever pattern it has. */
  indicate(indication: Indication, colour: Colour): void;
}

export function createLed({ gpio, kernel, clock }: BootContext): Led {
  let pattern: Pattern | undefined;
  let cancel: Cancel | undefined;
  const light = (bits: number): void => {
    for (const pin of PINS) gpio.set(pin, (bits & (1 << pin)) !== 0);
  };
  const off = (): void => {
    cancel?.();
    pattern = undefined;
    light(0);
  };
  const cycle = (own: Pattern, bits: number, left: number): void => {
    light(bits);
    cancel = kernel.after(own.onMs, () => {
      if (own.kind === 'blink') light(0);
      cancel = kernel.after(own.offMs, () => (left > 1 ? cycle(own, bits, left - 1) : off()));
    });
  };
  const show = (kind: Pattern['kind'], colour: Colour, onMs = 1, offMs = 1, times = 0): void => {
    off();
    pattern = { kind, colour, onMs: onMs || 1, offMs: offMs || 1, startMs: clock.uptimeMs() };
    if (kind === 'on') light(COLOURS[colour]);
    else cycle(pattern, COLOURS[colour], times || Number.POSITIVE_INFINITY);
  };
  const indicate: Led['indicate'] = (indication, colour) => {
    if (indication === 'connecting') show('fade', colour, 500, 500);
    else if (indication === 'connected') show('on', colour);
    else if (indication === 'failed') show('blink', 'red', 100, 100, 3);
    else off();
  };
  const inColours = (kind: Pattern['kind'], help: string): Command => ({
    name: kind,
    help,
    subcommands: (Object.keys(COLOURS) as Colour[]).map((colour) =>
      command(colour, kind === 'on' ? '' : '<on_ms> <off_ms> [times]', `In ${colour}.`, ({ args }) => {
        const [onMs, offMs, times] = args.map((text) => integerOf(text, 'Each value'));
        show(kind, colour, onMs, offMs, times);
      }),
    ),
  });
  for (const pin of PINS) gpio.configure(pin, 'out');
  const led = {
    name: 'led',
    help: 'The RGB LED, on pins 0 to 2.',
    subcommands: [
      command('off', '', 'Switch it off, and end any pattern.', off),
      inColours('on', 'Light it.'),
      inColours('blink', 'Blink, without end unless the times are given.'),
      inColours('fade', 'Fade in and out.'),
      command('status', '', 'Show what it is doing.', ({ print }) =>
        print(pattern ? `${pattern.kind} ${pattern.colour}, at ${brightness(pattern, clock.uptimeMs())}%` : 'off'),
      ),
    ],
  };
  return { command: led, indicate };
}

function brightness({ kind, onMs, offMs, startMs }: Pattern, nowMs: number): number {
  const phase = (nowMs - startMs) % (onMs + offMs);
  if (kind !== 'fade') return kind === 'on' || phase < onMs ? 100 : 0;
  return Math.round(100 * (phase < onMs ? phase / onMs : 1 - (phase - onMs) / offMs));
}
