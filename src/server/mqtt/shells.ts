import type { Offer } from '../../fleet/shells/relay.js';
import type { ShellUser } from '../../model/shell.js';

/** Zephyr's topics since 4.3, and before. */
const SEPARATORS = ['/sh/', '_'];

export function shellTopics(device: string, end: 'rx' | 'tx'): string[] {
  return SEPARATORS.map((separator) => `${device}${separator}${end}`);
}

/** The shells that are open over MQTT, where a message to the device is a line and its answers come in pieces. */
export class MqttShells {
  private readonly users = new Map<string, { device: string; user: ShellUser }>();

  /** `listen` begins to receive the device's output, and returns what ends that. */
  offer(device: string, send: (line: Buffer) => void, listen?: (topics: string[]) => () => void): Offer {
    return {
      via: 'mqtt',
      open: (user) => {
        const topics = shellTopics(device, 'tx');
        for (const topic of topics) this.users.set(topic, { device, user });
        const stop = listen?.(topics);
        return {
          write: (line) => send(Buffer.from(line)),
          close: () => {
            for (const topic of topics) this.users.delete(topic);
            stop?.();
          },
        };
      },
    };
  }

  /** Shows a message to whoever has its shell open, and returns whose that is. */
  deliver(topic: string, payload: Buffer | string): string | undefined {
    const { device, user } = this.users.get(topic) ?? {};
    user?.show(Buffer.from(payload));
    return device;
  }
}
