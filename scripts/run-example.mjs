// Builds the SDK's example and runs it under QEMU. Further arguments, such as --server URL, go to `attach`.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';

const ELF = 'build/thermostat.elf';

function run(program, args, debianPackages) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' });
  if (error) console.error(`${program} is not installed. On Debian: sudo apt-get install ${debianPackages}`);
  if (status !== 0) process.exit(1);
}

mkdirSync('build', { recursive: true });
run(
  'arm-none-eabi-gcc',
  [
    ...[
      '-mcpu=cortex-m3',
      '-mthumb',
      '-Os',
      '-g',
      '-Wall',
      '-Wextra',
      '-Werror',
      '-ffunction-sections',
      '-nostartfiles',
    ],
    ...['-Ifirmware/include', '-Ifirmware/examples/mps2', `-ffile-prefix-map=${process.cwd()}=.`],
    ...['-Tfirmware/examples/mps2/board.ld', '-Tfirmware/ports/fieldtrace.ld', '-Wl,--gc-sections,--build-id'],
    ...readdirSync('firmware/src').flatMap((name) => (name.endsWith('.c') ? `firmware/src/${name}` : [])),
    ...['firmware/ports/cortex_m.c', 'firmware/ports/console.c'],
    ...['firmware/examples/mps2/board.c', 'firmware/examples/thermostat/main.c', '-o', ELF],
  ],
  'gcc-arm-none-eabi libnewlib-arm-none-eabi',
);
const qemu = `exec:qemu-system-arm -M mps2-an385 -nographic -semihosting -kernel ${ELF}`;
run(process.execPath, [
  'dist/cli/launcher.cjs',
  'attach',
  qemu,
  '--elf',
  ELF,
  '--device',
  'thermostat-1',
  ...process.argv.slice(2),
]);
