import { type Cancel, type Command, CommandError, dictionary, integerOf } from '../../device/index.js';

const PIN_COUNT = 32;

export type PinMode = 'off' | 'in' | 'out';

/** A port of 32 pins. The firmware sets outputs, and the world drives inputs. */
export class Gpio {
  private readonly pins = Array.from({ length: PIN_COUNT }, () => ({
    mode: 'off' as PinMode,
    latch: false,
    outside: false,
  }));
  private readonly listeners = new Set<(pin: number, level: boolean) => void>();

  modeOf(pin: number): PinMode {
    return this.at(pin).mode;
  }

  configure(pin: number, mode: PinMode): void {
    this.change(pin, { mode });
  }

  get(pin: number): boolean {
    const { mode, latch, outside } = this.at(pin);
    return mode === 'out' ? latch : mode === 'in' && outside;
  }

  set(pin: number, level: boolean): void {
    if (this.modeOf(pin) !== 'out') throw new CommandError(`Pin ${pin} is not an output.`);
    this.change(pin, { latch: level });
  }

  /** From outside, as a button does. */
  drive(pin: number, level: boolean): void {
    this.change(pin, { outside: level });
  }

  onEdge(listener: (pin: number, level: boolean) => void): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  reset(): void {
    for (let pin = 0; pin < PIN_COUNT; pin++) this.change(pin, { mode: 'off', latch: false });
  }

  private at(pin: number): Gpio['pins'][number] {
    const state = this.pins[pin];
    if (!state) throw new CommandError(`There is no pin ${pin}.`);
    return state;
  }

  private change(pin: number, fields: Partial<Gpio['pins'][number]>): void {
    const before = this.get(pin);
    Object.assign(this.at(pin), fields);
    if (this.get(pin) !== before) for (const listener of this.listeners) listener(pin, !before);
  }
}

export function gpioCommand(gpio: Gpio): Command {
  const pinOf = (text: string | undefined): number => integerOf(text, 'The pin', PIN_COUNT - 1);
  const levelCommand = (name: 'set' | 'drive', help: string): Command => ({
    name,
    help,
    usage: '<pin> <0|1>',
    args: { min: 2, max: 2 },
    run: ({ args }) => gpio[name](pinOf(args[0]), integerOf(args[1], 'The level', 1) === 1),
  });
  const modes = (['in', 'out', 'off'] as const).map((name) => ({ name, value: name }));
  const configure = dictionary(modes, ({ args }, mode) => gpio.configure(pinOf(args[0]), mode));
  return {
    name: 'gpio',
    help: 'The pins.',
    subcommands: [
      {
        name: 'conf',
        help: "Choose a pin's direction.",
        subcommands: configure.map((each) => ({ ...each, usage: '<pin>', args: { min: 1, max: 1 } })),
      },
      {
        name: 'get',
        help: 'Read a pin.',
        usage: '<pin>',
        args: { min: 1, max: 1 },
        run: ({ args, print }) => print('%d', gpio.get(pinOf(args[0]))),
      },
      levelCommand('set', 'Set an output.'),
      levelCommand('drive', 'Drive a pin from outside, as a button would.'),
    ],
  };
}
