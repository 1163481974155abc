import { type Clock, systemClock } from './clock.js';
import type { BlockDevice } from './files/block-device.js';
import { FileSystem } from './files/file-system.js';
import { Kernel } from './kernel/kernel.js';
import { ByteRing } from './log/byte-ring.js';
import type { Threshold } from './log/entry.js';
import { ringBackend } from './log/layouts.js';
import { Logger } from './log/logger.js';
import { AddressSpace, type RegionOptions } from './memory/address-space.js';
import { Heap, type HeapOptions } from './memory/heap.js';
import { devmemCommand } from './shell/commands/devmem.js';
import { fileCommands } from './shell/commands/files.js';
import { kernelCommands } from './shell/commands/kernel.js';
import type { ShellOptions } from './shell/interfaces.js';
import { Shell } from './shell/shell.js';
import { Telemetry, type TelemetryOptions } from './telemetry/telemetry.js';

const DEFAULT_REGIONS: readonly RegionOptions[] = [
  { name: 'ram', start: 0x2000_0000, size: 0x4000 },
  { name: 'retained', start: 0x2000_4000, size: 0x400, isRetained: true },
];
const DEFAULT_HEAP: HeapOptions = { start: 0x2001_0000, size: 0x1_0000 };

export interface DeviceOptions {
  /** Default: the system's. */
  clock?: Clock;
  shell?: Omit<ShellOptions, 'logger' | 'clock'>;
  /** Default: info. */
  logLevel?: Threshold;
  /** The size of the ring that keeps the log as text. Default: 16 KiB. */
  logRingBytes?: number;
  /** Default: 16 KiB of RAM at 0x20000000, and 1 KiB of retained RAM after it. */
  regions?: readonly RegionOptions[];
  /** Default: 64 KiB at 0x20010000. */
  heap?: HeapOptions;
  telemetry?: Omit<TelemetryOptions, 'logger' | 'clock'>;
  /** What `kernel reboot` does. Without it there is no such command. */
  reboot?(): void;
  /** Hears what a timer, a subscriber or a service throws. Default: it becomes an unhandled rejection. */
  onError?(error: unknown): void;
}

export interface Device<Events extends object = Record<string, unknown>> {
  clock: Clock;
  logger: Logger;
  logRing: ByteRing;
  kernel: Kernel<Events>;
  memory: AddressSpace;
  heap: Heap;
  shell: Shell;
  telemetry?: Telemetry;
  /** Ends its timers, services and sessions. */
  stop(): void;
}

/** The lite profile: kernel, memory, logger and shell, wired together, and telemetry if it is asked for. */
export function createDevice<Events extends object = Record<string, unknown>>(
  options: DeviceOptions = {},
): Device<Events> {
  const { clock = systemClock(), regions = DEFAULT_REGIONS, onError } = options;
  const logger = new Logger({ clock, level: options.logLevel });
  const logRing = new ByteRing(options.logRingBytes ?? 16 * 1024);
  logger.addBackend(ringBackend(logRing));
  const kernel = new Kernel<Events>({ clock, onError });
  const memory = new AddressSpace(regions);
  const heap = new Heap(memory, options.heap ?? DEFAULT_HEAP);
  const telemetry = options.telemetry && new Telemetry({ ...options.telemetry, clock, logger });

  memory.onFault((fault) => {
    logger.module('memory').error(fault.message);
    telemetry?.trace('memory_fault', fault);
  });
  kernel.stats.set('log', () => ({
    ...logger.counts,
    ringWritten: logRing.totals.written,
    ringDropped: logRing.totals.dropped,
  }));
  kernel.stats.set('heap', () => ({ ...heap.usage, faults: memory.faults }));
  if (telemetry) kernel.stats.set('telemetry', () => telemetry.counts);
  const reboot = (): void => {
    telemetry?.setRebootReason('UserRequested');
    options.reboot?.();
  };
  const shell = new Shell({
    onError: (error) => telemetry?.trace('command_failed', error instanceof Error ? error : String(error)),
    ...options.shell,
    logger,
    onKey(key, session) {
      kernel.pressKey(key);
      options.shell?.onKey?.(key, session);
    },
    commands: [
      ...kernelCommands(kernel, { logger, heap, reboot: options.reboot && reboot }),
      devmemCommand(memory),
      ...(options.shell?.commands ?? []),
    ],
  });
  const stop = (): void => {
    kernel.stop();
    telemetry?.stop();
    for (const session of shell.sessions) session.close();
  };
  return { clock, logger, logRing, kernel, memory, heap, shell, telemetry, stop };
}

/** The full profile: the lite one with disks, FAT, and the `fs` and `source` commands. */
export function createFullDevice<Events extends object = Record<string, unknown>>(
  options: DeviceOptions & { disks: Record<string, BlockDevice> },
): Device<Events> & { files: FileSystem } {
  const device = createDevice<Events>(options);
  const files = new FileSystem(options.disks, device.clock);
  for (const { name, disk } of files.disks)
    device.kernel.drivers.push({ name, description: `disk of ${disk.blockCount} blocks` });
  device.shell.add(...fileCommands(files), ...(options.shell?.commands ?? []));
  return { ...device, files };
}
