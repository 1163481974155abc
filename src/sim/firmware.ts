import type { Command, Device, RebootReason, Telemetry } from '../device/index.js';
import type { Gpio } from './hardware/gpio.js';
import type { I2cBus } from './hardware/i2c.js';
import type { Random } from './random.js';

/** Text by name, which outlasts a reboot. A `Map` will do. */
export interface Flash {
  get(name: string): string | undefined;
  set(name: string, value: string): unknown;
}

export interface BrokerLogin {
  clientId: string;
  username?: string;
  password?: string;
}

export interface BrokerConnection {
  publish(topic: string, message: string, qos: 0 | 1 | 2): Promise<unknown>;
  close(): void;
}

/** What firmware finds at each boot. */
export interface BootContext extends Omit<Device, 'stop' | 'telemetry'> {
  telemetry: Telemetry;
  gpio: Gpio;
  i2c: I2cBus;
  flash: Flash;
  seed: number;
  random: Random;
  /** The network behind the radios, if the board has been given one. */
  connectBroker?(login: BrokerLogin): Promise<BrokerConnection>;
  reboot(reason: RebootReason): void;
  /** Runs when this boot ends, however it does. */
  onReset(cleanUp: () => void): void;
}

export interface Firmware {
  name: string;
  version: string;
  /** Returns its shell commands. */
  boot(context: BootContext): Command[];
}

/** Declares a command whose usage also gives the count of its arguments: `<needed> [optional]`. */
export function command(name: string, usage: string, help: string, run: Command['run']): Command {
  const min = usage.split('<').length - 1;
  return { name, help, usage: usage || undefined, args: { min, max: min + usage.split('[').length - 1 }, run };
}

/** A value in flash, as JSON. */
export function saved<T>(flash: Flash, name: string): { value: T | undefined } {
  return {
    get value() {
      return (JSON.parse(flash.get(name) ?? 'null') as T | null) ?? undefined;
    },
    set value(value) {
      flash.set(name, JSON.stringify(value ?? null));
    },
  };
}
