/** Zephyr's banners. Each image of a boot prints one: NCS's first bootloader, MCUboot, and then the application. */
import type { FieldRecord, LogRecord } from '../../../model/records.js';
import type { BootMemory } from '../../console/dialect.js';

const BANNER = /\*{3} (?:Booting|BOOTING) (.+?)(?: \(delayed boot \d+ms\))? +\*{3}/;
/** Banners that name something other than the application, so their version is not the firmware's. */
const PLATFORM = /^(?:Zephyr OS|nRF Connect SDK|MCUboot)\b/i;
const NAME_AND_VERSION = /^(.{1,128}?) (?:build )?v?(\d\S{0,127})$/;
const BOOTLOADER_LINE =
  /^(?:(Attempting to boot slot)|(Starting bootloader)|(Attempting to boot from address|Booting \(0x)|Bootloader chainload address|Jumping to the )/;
/** The banner of the next image comes within this many lines of a hand-over, or that image prints none. */
const MAX_LINES_BETWEEN = 8;

const Image = { first: 1, mcuboot: 2, application: 3 } as const;

export const BOOT_CUE = /\*\*\* B|ting bootl|chainload|Jumping to|ting to boot|Booting \(/;

export function parseBoot({ message, level }: LogRecord, memory: BootMemory): FieldRecord[] | undefined {
  if (message.length >= 400) return undefined;
  const { handOver, presumed } = memory;
  if (handOver && (++handOver.lines > MAX_LINES_BETWEEN || level === 'error')) memory.handOver = undefined;

  const line = BOOTLOADER_LINE.exec(message);
  const starting = line?.[1] ? Image.first : line?.[2] ? Image.mcuboot : undefined;
  if (line && !starting) memory.handOver = { to: line[3] ? Image.mcuboot : Image.application, lines: 0 };
  if (starting && presumed) {
    memory.presumed = undefined;
    // The banner that was taken for the next image's was that of a bootloader that has started again.
    if (starting < presumed) return [{ type: 'reboot' }];
  }
  const subject = message.includes('***') ? BANNER.exec(message)?.[1] : undefined;
  return subject === undefined ? undefined : readBanner(subject, memory);
}

function readBanner(subject: string, memory: BootMemory): FieldRecord[] {
  const isMcuboot = /^MCUboot\b/i.test(subject);
  const expected = memory.handOver?.to;
  const isSameBoot = isMcuboot ? expected === Image.mcuboot : expected !== undefined;
  memory.presumed = isSameBoot ? expected : undefined;
  // Without its log, MCUboot's banner is all that it prints.
  memory.handOver = isMcuboot ? { to: Image.application, lines: 0 } : undefined;

  const boot: FieldRecord[] = isSameBoot ? [] : [{ type: 'reboot' }];
  const application = PLATFORM.test(subject) ? null : NAME_AND_VERSION.exec(subject);
  return application
    ? [...boot, { type: 'device', softwareType: application[1], softwareVersion: application[2] }]
    : boot;
}
