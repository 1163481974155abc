import { type Command, CommandError, integerOf, ShellStatus } from '../../device/index.js';

/** A chip on the bus. */
export interface I2cTarget {
  write(bytes: Uint8Array): void;
  read(length: number): Uint8Array;
}

export class I2cBus {
  /** By 7-bit address. Deleting one unplugs it. */
  readonly targets = new Map<number, I2cTarget>();

  /** Writes, and then reads after a repeated start. */
  transfer(address: number, bytes: readonly number[], length = 0): Uint8Array {
    const target = this.targets.get(address);
    if (!target) throw new CommandError(`Nothing acknowledges at 0x${address.toString(16)}.`, ShellStatus.failed);
    target.write(Uint8Array.from(bytes));
    return target.read(length);
  }
}

export function i2cCommand(bus: I2cBus): Command {
  const addressOf = (text: string | undefined): number => integerOf(text, 'The address', 0x7f);
  const byteOf = (text: string | undefined): number => integerOf(text, 'A byte', 0xff);
  return {
    name: 'i2c',
    help: 'The I2C bus.',
    subcommands: [
      {
        name: 'scan',
        help: 'List the addresses that answer.',
        args: { max: 0 },
        run: ({ print }) => {
          for (const address of bus.targets.keys()) print('0x%02x', address);
        },
      },
      {
        name: 'read',
        help: 'Read registers.',
        usage: '<address> <register> [<count>]',
        args: { min: 2, max: 3 },
        run: ({ args: [address, register, count = '1'], hexdump }) =>
          hexdump(
            bus.transfer(addressOf(address), [byteOf(register)], integerOf(count, 'The count', 256)),
            byteOf(register),
          ),
      },
      {
        name: 'write',
        help: 'Write bytes.',
        usage: '<address> <register> <byte>...',
        args: { min: 3 },
        run: ({ args: [address, ...bytes] }) => void bus.transfer(addressOf(address), bytes.map(byteOf)),
      },
    ],
  };
}
