import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Each Debian package that a suite may need, with a program or file that shows it is there. */
const PACKAGES = {
  'qemu-system-arm': 'qemu-system-arm',
  'gcc-arm-none-eabi': 'arm-none-eabi-gcc',
  'libnewlib-arm-none-eabi': 'libc.a',
  'libstdc++-arm-none-eabi-newlib': 'libstdc++.a',
  'gcc-xtensa-lx106': 'xtensa-lx106-elf-gcc',
  'gdb-multiarch': 'gdb-multiarch',
  gcc: 'gcc',
  'g++': 'g++',
  cmake: 'cmake',
  make: 'make',
  llvm: 'llvm-symbolizer',
  clang: 'clang',
  lld: 'ld.lld',
  chromium: 'chromium',
  'gcc-riscv64-unknown-elf': 'riscv64-unknown-elf-gcc',
  'qemu-system-misc': 'qemu-system-riscv32',
  dosfstools: 'fsck.fat',
  mtools: 'mcopy',
  telnet: 'telnet',
  socat: 'socat',
  // It has no program of its own, but brings the wheels that a new environment begins with.
  'python3-venv': '../share/python-wheels',
  postgresql: 'initdb',
  pgbouncer: 'pgbouncer',
  openssl: 'openssl',
  'util-linux': 'prlimit',
  babeltrace2: 'babeltrace2',
  mosquitto: 'mosquitto',
  'mosquitto-clients': 'mosquitto_pub',
};

export type Package = keyof typeof PACKAGES;

const POSTGRES = '/usr/lib/postgresql';

export function findProgram(name: string) {
  const versions = existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : [];
  return [...versions, ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

function isInstalled(name: Package) {
  const proof = PACKAGES[name];
  if (!proof.endsWith('.a')) return findProgram(proof) !== undefined;
  const { stdout } = spawnSync('arm-none-eabi-gcc', [`-print-file-name=${proof}`], { encoding: 'utf8' });
  return Boolean(stdout) && stdout.trim() !== proof;
}

export function missingPackages(names = Object.keys(PACKAGES) as Package[]) {
  return names.filter((name) => !isInstalled(name));
}
