import { execFileSync } from 'node:child_process';
import { CORTEX_M3, CORTEX_M4F, ROOT, run } from './firmware.js';
import { CORE_SOURCES, STRICT } from './sdk.js';

const RAM_SIZE = 0x3000;

export const BOARDS = {
  'M0+': { machine: 'microbit', cpu: ['-mcpu=cortex-m0plus', '-mthumb'], flash: 0, ram: 0x20000000 },
  M3: { machine: 'mps2-an385', cpu: CORTEX_M3, flash: 0, ram: 0x20001000 },
  M4F: { machine: 'mps2-an386', cpu: CORTEX_M4F, flash: 0, ram: 0x20001000 },
  M33: {
    machine: 'mps2-an505',
    cpu: ['-mcpu=cortex-m33', '-mthumb', '-mfloat-abi=hard'],
    flash: 0x10000000,
    ram: 0x38001000,
  },
};

/** The boot arguments of test/firmware/sdk_faults.c. */
export const Trouble = { badRead: 0, nullCall: 1, undefined: 2, assert: 3, otherAssert: 4, overflow: 5 };
export const [ON_PROCESS_STACK, IN_INTERRUPT, AWAITS_ANSWERS] = [0x100, 0x200, 0x400];

export function buildSdkFirmware(elf: string, name: keyof typeof BOARDS, level = '-Os') {
  const { machine, cpu, flash, ram } = BOARDS[name];
  run('arm-none-eabi-gcc', [
    ...[...cpu, level, '-g', ...STRICT, '-ffunction-sections', '-nostartfiles', `-ffile-prefix-map=${ROOT}=.`],
    `-Wl,--defsym=board_flash=${flash},--defsym=board_ram=${ram},--defsym=board_ram_size=${RAM_SIZE}`,
    '-Wl,-Tfirmware/examples/mps2/board.ld,-Tfirmware/ports/fieldtrace.ld,--gc-sections,--build-id',
    ...[...CORE_SOURCES, 'firmware/ports/cortex_m.c', 'test/firmware/sdk_faults.c', '-o', elf],
  ]);
  const qemu = (argument: number) => [
    ...['-M', machine, '-display', 'none', '-monitor', 'none', '-semihosting', '-kernel', elf],
    ...['-device', `loader,addr=${ram + RAM_SIZE},data=${argument},data-len=4`],
  ];
  const upload = (argument: number): Buffer =>
    execFileSync('qemu-system-arm', [...qemu(argument), '-serial', 'null'], { stdio: 'pipe', timeout: 30_000 });
  return { elf, qemu, upload };
}
