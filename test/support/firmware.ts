import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url)).replace(/[/\\]$/, '');

export const CORTEX_M3 = ['-mcpu=cortex-m3', '-mthumb'];
export const CORTEX_M4F = ['-mcpu=cortex-m4', '-mthumb', '-mfloat-abi=hard', '-mfpu=fpv4-sp-d16'];

export function run(program: string, args: string[], options = {}) {
  return execFileSync(program, args, { cwd: ROOT, encoding: 'utf8', maxBuffer: 2 ** 30, stdio: 'pipe', ...options });
}

/** Links sources, given relative to the project, with the board support. */
export function buildFirmware(output: string, sources: string[], flags: string[]) {
  run('arm-none-eabi-gcc', [
    ...['-g', '-ffunction-sections', `-ffile-prefix-map=${ROOT}=.`, '-Wall', '-Werror'],
    ...['-Ifirmware/examples/mps2', '-Ifirmware/examples/pump', '-Tfirmware/examples/mps2/board.ld'],
    ...['-nostartfiles', '--specs=nosys.specs', '-Wl,--gc-sections', '-o', output],
    ...['firmware/examples/mps2/board.c', ...sources, ...flags],
  ]);
  return output;
}

export function buildPump(output: string, flags: string[] = []) {
  const sources = ['firmware/examples/pump/console.c', 'firmware/examples/pump/pump.c'];
  return buildFirmware(output, sources, [...CORTEX_M3, '-Os', '-nostdlib', '-Wl,--build-id', ...flags]);
}

/** The virtual clock skips ahead whenever the firmware sleeps, and QEMU ends when it resets. */
export function qemuArguments(elf: string, bootArgument = 0, machine = 'mps2-an386') {
  return [
    ...['-M', machine, '-display', 'none', '-monitor', 'none', '-no-reboot', '-icount', 'shift=5,sleep=off'],
    ...['-kernel', elf, '-device', `loader,addr=0x20100000,data=${bootArgument},data-len=4`],
  ];
}

/** The bytes that the firmware writes to its UART. */
export function runFirmware(elf: string, bootArgument = 0): Buffer {
  const args = [...qemuArguments(elf, bootArgument), '-serial', 'stdio'];
  return execFileSync('qemu-system-arm', args, { stdio: ['ignore', 'pipe', 'ignore'], timeout: 30_000 });
}
