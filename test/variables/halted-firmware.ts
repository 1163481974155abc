import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, loadSymbols } from '../../src/index.js';
import { ROOT, run } from '../support/firmware.js';
import { runGdb } from '../support/gdb.js';

const SOURCES = 'test/firmware/variables';
export const PACKAGES = [
  'gcc-arm-none-eabi',
  'gcc-riscv64-unknown-elf',
  'clang',
  'qemu-system-arm',
  'qemu-system-misc',
  'gdb-multiarch',
];

const RAM_OFFSET = 0x10000;
const RAM_BYTES = 0x1000;

const arm = (cpu: string) => ({
  gcc: 'arm-none-eabi-gcc',
  triple: 'arm-none-eabi',
  flags: [`-mcpu=${cpu}`, '-mthumb', '-mfloat-abi=soft', '-fshort-enums'],
  qemu: (elf: string) => `qemu-system-arm -M mps2-an386 -kernel ${elf}`,
  flash: 0,
  scratch: 'r0 r1 r2 r3 r12',
  wordSize: 4,
  // As Zephyr's coredump numbers the architecture and the layout of its registers.
  dump: { target: 3, version: 2, registers: 'r0 r1 r2 r3 r12 lr pc xpsr sp r4 r5 r6 r7 r8 r9 r10 r11' },
});

const riscv = (bits: number) => ({
  gcc: 'riscv64-unknown-elf-gcc',
  triple: `riscv${bits}-none-elf`,
  flags: [`-march=rv${bits}imac`, `-mabi=${bits === 32 ? 'ilp32' : 'lp64'}`, '-mcmodel=medany', '-mno-relax'],
  qemu: (elf: string) => `qemu-system-riscv${bits} -M virt -bios none -kernel ${elf}`,
  flash: 0x80000000,
  scratch: 'a0 a1 a2 a3 a4 a5 a6 a7 t1 t2 t3 t4 t5 t6',
  wordSize: bits / 8,
  dump: {
    target: 4,
    version: bits === 32 ? 3 : 4,
    registers: `${Array.from({ length: 32 }, (_, i) => `x${i}`).join(' ')} pc`,
  },
});

export const CPUS = { 'Cortex-M0': arm('cortex-m0'), 'Cortex-M3': arm('cortex-m3'), RV32: riscv(32), RV64: riscv(64) };

export function build(folder: string, cpuName: string, compiler: string, flags: string[], source = 'meter.c') {
  const cpu = CPUS[cpuName];
  const elf = join(folder, `${[source, cpuName, compiler, ...flags].join('')}.elf`);
  const common = [...cpu.flags, '-g', ...flags, '-ffreestanding', '-ffunction-sections', '-fdata-sections'];
  const objects = ['start.c', source].map((name) => {
    const language = name.endsWith('.cpp') ? ['-std=c++17', '-fno-exceptions', '-fno-rtti'] : [];
    const [program, ...target] = compiler === 'GCC' ? [cpu.gcc] : ['clang', `--target=${cpu.triple}`];
    run(program, [
      ...target,
      ...common,
      ...language,
      `-ffile-prefix-map=${ROOT}=.`,
      '-c',
      `${SOURCES}/${name}`,
      '-o',
      `${elf}.${name}.o`,
    ]);
    return `${elf}.${name}.o`;
  });
  const layout = [`-Wl,--defsym=flash=${cpu.flash},--gc-sections,--build-id`, `-T${SOURCES}/memory.ld`];
  run(cpu.gcc, [...common, '-nostdlib', ...layout, ...objects, '-lgcc', '-o', elf]);
  return { cpu, elf, symbols: loadSymbols(readFileSync(elf)) };
}

/** Runs the firmware under GDB, and gives for each stop what GDB reads there. The last stop is the fault. */
export function survey({ cpu, elf }, { expressions = [] as string[], stops = 0, stride = 1 } = {}) {
  const ram = [cpu.flash + RAM_OFFSET, RAM_BYTES];
  const call = [cpu.dump.registers.split(' '), cpu.scratch.split(' '), ram, expressions, stops, stride].map((each) =>
    JSON.stringify(each),
  );
  const output = runGdb(elf, [
    `target remote | ${cpu.qemu(elf)} -display none -monitor none -serial null -S -gdb stdio`,
    'source test/variables/gdb-values.py',
    `python survey(${call.join(', ')})`,
    'kill',
    'echo',
  ]);
  return [...output.matchAll(/^STOP (.*)$/gm)].map(([, json]) => JSON.parse(json));
}

/** A stop as a coredump in Zephyr's format. `from` and `to` choose a part of the RAM. */
export function coredumpOf({ cpu }, stop, from = 0, to = RAM_BYTES) {
  const word = (value, size = cpu.wordSize) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size);
  const { target, version } = cpu.dump;
  const registers = Buffer.concat(stop.registers.map((value) => word(value)));
  const start = cpu.flash + RAM_OFFSET;
  return Buffer.concat([
    ...[Buffer.from('ZE'), word(2, 2), word(target, 2), Buffer.of(cpu.wordSize === 4 ? 5 : 6, 0), word(0, 4)],
    ...[Buffer.from('A'), word(version, 2), word(registers.length, 2), registers],
    ...[
      Buffer.from('M'),
      word(1, 2),
      word(start + from),
      word(start + to),
      Buffer.from(stop.ram, 'hex').subarray(from, to),
    ],
  ]);
}

export function crashOf(firmware, stop, from?: number, to?: number) {
  return decode(coredumpOf(firmware, stop, from, to)).find(({ type }) => type === 'crash');
}

/** The leaves of a variable by their paths, as the script in GDB names them. */
export function flatten(variable, path: string, out = {}) {
  if (variable.value !== undefined) out[path] = variable.value;
  for (const member of variable.members ?? []) flatten(member, `${path}.${member.name}`, out);
  return out;
}

export function isSame(ours: string, theirs) {
  if (typeof theirs === 'string') return ours === theirs;
  return (
    ours === theirs.float || (theirs.size === 4 ? Math.fround(Number(ours)) : Number(ours)) === Number(theirs.float)
  );
}

/** Sets each value that GDB read in the frames of a stop beside ours. */
export function compareFrames(firmware, stop) {
  const { frames } = firmware.symbols.analyze(crashOf(firmware, stop), { variables: true });
  // At the first instruction of an inlined function GDB shows the stack without it.
  const ours = frames.slice(0, -1);
  return stop.frames.toReversed().flatMap((theirs) => {
    while (ours.at(-1)?.tailCall && !theirs.tailCall) ours.pop();
    const { variables = [] } = ours.pop() ?? {};
    const values = {};
    const seen = {};
    for (const variable of variables.toSorted((a, b) => Number(!!a.argument) - Number(!!b.argument))) {
      seen[variable.name] = (seen[variable.name] ?? 0) + 1;
      flatten(variable, `${variable.name}#${seen[variable.name]}`, values);
    }
    const place = `${frames[0].address} #${ours.length} ${theirs.function}`;
    return Object.entries(theirs.values).map(([path, value]) => ({
      place,
      path,
      ours: values[path],
      theirs: value,
      isLeftover: theirs.leftovers?.includes(path),
    }));
  });
}
