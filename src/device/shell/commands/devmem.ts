import { hexMonitor, textMonitor } from '../../kernel/monitors.js';
import type { AddressSpace } from '../../memory/address-space.js';
import { MemoryFault } from '../../memory/status.js';
import { CommandError, integerOf } from '../command.js';
import type { Command, CommandContext, Handler } from '../interfaces.js';

const MAX_SHOWN_BYTES = 64 * 1024;
const EFAULT = -14;

export function devmemCommand(memory: AddressSpace): Command {
  /** A mistyped address is the user's error, and no failure of the program's. */
  const guarded =
    (run: (context: CommandContext) => unknown): Handler =>
    (context) => {
      try {
        run(context);
      } catch (error) {
        throw error instanceof MemoryFault ? new CommandError(error.message, EFAULT) : error;
      }
    };
  const range = ({ getopt }: CommandContext): [number, number] => {
    const { options, operands } = getopt('a:s:');
    const [address = operands.shift(), size = operands.shift() ?? '64'] = [options.a, options.s];
    return [integerOf(String(address), 'the address'), integerOf(String(size), 'the size', MAX_SHOWN_BYTES)];
  };
  const usage = '[-a] <address> [[-s] <size>]';
  return {
    name: 'devmem',
    help: 'Read or write memory. The width is 8, 16, 32 or 64 bits.',
    usage: '<address> [<width> [<value>]]',
    args: { min: 1, max: 3 },
    run: guarded((context) => access(memory, context)),
    subcommands: [
      {
        name: 'dump',
        help: 'Show bytes in hex.',
        usage,
        args: { min: 1 },
        run: guarded((context) => hexMonitor(context, memory, ...range(context))),
      },
      {
        name: 'map',
        help: 'List the regions.',
        args: { max: 0 },
        run({ print }) {
          for (const { name, start, size, isReadOnly, isRetained } of memory.regions) {
            print(
              '0x%08x %8d %s%s%s',
              start,
              size,
              name,
              isReadOnly ? ' (read-only)' : '',
              isRetained ? ' (retained)' : '',
            );
          }
        },
      },
      {
        name: 'text',
        help: 'Show bytes as text, up to a NUL.',
        usage,
        args: { min: 1 },
        run: guarded((context) => textMonitor(context, memory.inspect(...range(context))) > 0 && context.print()),
      },
    ],
  };
}

function access(memory: AddressSpace, { args: [place, width = '32', value], print }: CommandContext): void {
  if (!['8', '16', '32', '64'].includes(width))
    throw new CommandError(`the width must be 8, 16, 32 or 64, not "${width}"`);
  const [address, size] = [integerOf(place, 'the address'), Number(width) / 8];
  if (value === undefined) {
    const word = memory.inspect(address, size).reduceRight((high, byte) => (high << 8n) | BigInt(byte), 0n);
    print(`Read value 0x${word.toString(16).padStart(size * 2, '0')}`);
    return;
  }
  const word = /^(?:0x[0-9a-f]+|\d+)$/i.test(value) ? BigInt(value) : undefined;
  if (word === undefined || word >> BigInt(width) !== 0n)
    throw new CommandError(`"${value}" is not a number of ${width} bits`);
  memory.writeBytes(
    address,
    Uint8Array.from({ length: size }, (_, i) => Number((word >> BigInt(i * 8)) & 0xffn)),
  );
}
