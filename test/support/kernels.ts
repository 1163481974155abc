/** The firmware of test/firmware/kernels and bad_values.c, built and run under QEMU. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { decode, loadSymbols } from '../../src/index.js';
import { buildFirmware, CORTEX_M3, qemuArguments, ROOT, run, runFirmware } from './firmware.js';
import { CORE_SOURCES } from './sdk.js';

export const ARM_PACKAGES = ['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm'] as const;
export const RISCV_PACKAGES = ['clang', 'lld', 'qemu-system-misc'] as const;

/** The boot arguments of kernels/app.c. */
export const Trouble = {
  none: 0,
  deadlock: 1,
  spin: 2,
  overflow: 3,
  deep: 4,
  heapFull: 5,
  heapOverrun: 6,
  lockNeverGiven: 7,
  /** Only with Zephyr's structures. */
  ownerEnded: 8,
};
export const THREADS_ONLY = 0x100;

const KERNELS = 'test/firmware/kernels';
const quietly = { stdio: ['ignore', 'pipe', 'ignore'], timeout: 60_000 } as const;

/** Each run is made once. */
function firmwareOf(elf: string, boot: (argument: number) => Buffer) {
  const bytes = readFileSync(elf);
  const symbols = loadSymbols(bytes);
  const outputs = new Map<number, Buffer>();
  const output = (argument: number) => outputs.get(argument) ?? outputs.set(argument, boot(argument)).get(argument);
  const record = (argument: number) => decode(output(argument)).find(({ type }) => type === 'crash');
  return { elf, bytes, symbols, output, record, report: (argument: number) => symbols.analyze(record(argument)) };
}

function riscvFirmware(elf: string, sources: string[], flags: string[]) {
  run('clang', [
    ...['--target=riscv32-none-elf', '-march=rv32imac', '-mno-relax', '-g', '-Wall', '-Werror', '-nostdlib'],
    ...['-ffreestanding', '-fuse-ld=lld', `-Wl,-T${KERNELS}/riscv.ld`, `-ffile-prefix-map=${ROOT}=.`, '-o', elf],
    ...[`${KERNELS}/machine.c`, ...sources, ...flags],
  ]);
  const machine = ['-M', 'virt', '-bios', 'none', '-display', 'none', '-monitor', 'none', '-serial', 'stdio'];
  return firmwareOf(elf, (argument) => {
    const loaders = [`loader,file=${elf},cpu-num=0`, `loader,addr=0x80100000,data=${argument},data-len=4`];
    return execFileSync('qemu-system-riscv32', [...machine, ...loaders.flatMap((each) => ['-device', each])], quietly);
  });
}

/** `cpu` is the compiler's flags for a Cortex-M. */
export function buildKernel(elf: string, kernel: 'zephyr' | 'freertos', cpu: string[] | 'riscv', more: string[] = []) {
  const sources = [`${KERNELS}/app.c`, `${KERNELS}/${kernel}_layout.c`];
  const flags = ['-Os', '-fno-strict-aliasing', ...(kernel === 'freertos' ? ['-DFREERTOS'] : []), ...more];
  if (cpu === 'riscv') return riscvFirmware(elf, sources, flags);
  buildFirmware(elf, [`${KERNELS}/machine.c`, ...sources], [...cpu, ...flags]);
  return firmwareOf(elf, (argument) => runFirmware(elf, argument));
}

export function buildBadValues(elf: string, cpu: 'cortex-m' | 'riscv', level: string) {
  if (cpu === 'riscv') return riscvFirmware(elf, ['test/firmware/bad_values.c'], [level]);
  const sdk = [...CORE_SOURCES, 'firmware/ports/cortex_m.c', 'firmware/features/cpu_registers.c'];
  const flags = [...CORTEX_M3, level, '-Ifirmware/include', '-Wl,-Tfirmware/ports/fieldtrace.ld'];
  buildFirmware(elf, [...sdk, 'test/firmware/bad_values.c'], flags);
  return firmwareOf(elf, (argument) => {
    const rebooting = qemuArguments(elf, argument, 'mps2-an385').filter((word) => word !== '-no-reboot');
    return execFileSync('qemu-system-arm', [...rebooting, '-semihosting', '-serial', 'stdio'], quietly);
  });
}

export const messagesOf = ({ findings = [] }) => findings.map(({ message }) => message);
export const evidenceOf = ({ evidence }) => evidence.map(({ text }) => text).join('\n');
