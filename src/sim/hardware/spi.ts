import { type Command, integerOf } from '../../device/index.js';
import type { I2cTarget } from './i2c.js';

/** What the bus reads while no chip drives it, through its pull-up. */
const IDLE = 0xff;
const READ_BIT = 0x80;

/** A chip on the bus. */
export interface SpiTarget {
  /** All the bytes of one assertion of its chip select. It answers with as many. */
  transceive(bytes: Uint8Array): Uint8Array;
}

export class SpiBus {
  /** By chip select. Deleting one unplugs it. */
  readonly targets = new Map<number, SpiTarget>();

  /** SPI has no acknowledgement, so a missing chip is no error. */
  transceive(chipSelect: number, bytes: readonly number[]): Uint8Array {
    const answer = new Uint8Array(bytes.length).fill(IDLE);
    answer.set(this.targets.get(chipSelect)?.transceive(Uint8Array.from(bytes)).subarray(0, bytes.length) ?? []);
    return answer;
  }
}

/** A BME280's registers over SPI. The top bit of an address says whether to read, and the chip takes it to be set. */
export function bme280OnSpi(chip: I2cTarget): SpiTarget {
  return {
    transceive(bytes) {
      const answer = new Uint8Array(bytes.length).fill(IDLE);
      for (let at = 0; at < bytes.length; at += 2) {
        const [address = 0] = bytes.subarray(at);
        const isRead = (address & READ_BIT) !== 0;
        chip.write(Uint8Array.of(address | READ_BIT, ...(isRead ? [] : bytes.subarray(at + 1, at + 2))));
        if (!isRead) continue;
        answer.set(chip.read(bytes.length - at - 1), at + 1);
        break;
      }
      return answer;
    },
  };
}

export function spiCommand(bus: SpiBus): Command {
  const transceive: Command = {
    name: 'transceive',
    help: 'Send bytes, and show those that come back meanwhile.',
    usage: '<chip select> <byte>...',
    args: { min: 2 },
    run: ({ args: [chipSelect, ...bytes], hexdump }) =>
      hexdump(
        bus.transceive(
          integerOf(chipSelect, 'The chip select', 255),
          bytes.map((text) => integerOf(text, 'A byte', 0xff)),
        ),
      ),
  };
  return { name: 'spi', help: 'The SPI bus.', subcommands: [transceive] };
}
