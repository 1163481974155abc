// Times whole processes, each beside its peer. Needs the Debian packages of the test suite.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildLargeFirmware } from '../test/support/large-firmware.js';
import { instructionAddresses } from '../test/support/llvm.js';
import { CORE_SOURCES, footprint } from '../test/support/sdk.js';
import { installPackages } from '../test/support/system-packages.js';

const RUNS = 3;
const FIELDTRACE = [process.execPath, 'dist/cli/main.js'];

/** The median, in seconds. */
function time([program, ...args]: string[], input = '') {
  const seconds = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    const { status } = spawnSync(program, args, { input, stdio: ['pipe', 'ignore', 'ignore'] });
    if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed`);
    return (performance.now() - start) / 1000;
  });
  return seconds.sort((a, b) => a - b)[RUNS >> 1];
}

function symbolizing(folder: string) {
  const elf = buildLargeFirmware(join(folder, 'large.elf'));
  const all = instructionAddresses(elf, 'arm-none-eabi-objdump');
  const input = Array.from({ length: 100_000 }, (_, i) => `0x${all[(i * 7919) % all.length].toString(16)}\n`).join('');
  const ours = time([...FIELDTRACE, 'symbolize', '--elf', elf], input);
  const peer = time(['llvm-symbolizer', `--obj=${elf}`], input);
  return `100,000 addresses in a large ELF: ${ours.toFixed(2)} s; llvm-symbolizer: ${peer.toFixed(2)} s`;
}

function oneCrash() {
  const seconds = time([...FIELDTRACE, 'decode', 'demo/dry-pipe-1.4.2.log', '--elf', 'demo/pump-1.4.2.elf']);
  return `One crash to a backtrace: ${seconds.toFixed(2)} s; node -e 0: ${time([process.execPath, '-e', '0']).toFixed(2)} s`;
}

function decoding(folder: string) {
  const file = join(folder, 'console.log');
  writeFileSync(file, Buffer.alloc(50e6, readFileSync('demo/healthy-1.4.2.log')));
  return `A 50 MB console log to JSON: ${(50 / time([...FIELDTRACE, 'decode', file, '--json'])).toFixed(0)} MB/s`;
}

function sdkSize(folder: string) {
  const parts = {
    'the core': CORE_SOURCES,
    'fault handlers': ['firmware/ports/cortex_m.c'],
    'console lines': ['firmware/ports/console.c'],
  };
  const sizes = Object.entries(parts).map(([name, sources]) => {
    const { flash, ram } = footprint(folder, sources);
    return `${name} ${flash} and ${ram}`;
  });
  return `The C SDK on a Cortex-M4 at -Os, bytes of flash and of static RAM: ${sizes.join('; ')}`;
}

const missing = installPackages();
if (missing.length > 0) console.error(`Some rows may fail without: ${missing.join(' ')}`);
const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-bench-'));
try {
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}; median of ${RUNS} runs`);
  for (const row of [sdkSize, symbolizing, oneCrash, decoding]) console.log(row(folder));
} finally {
  rmSync(folder, { recursive: true });
}
