import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../test/support/free-port.js';
import { buildLargeFirmware } from '../test/support/large-firmware.js';
import { instructionAddresses } from '../test/support/llvm.js';
import { CORE_SOURCES, FEATURE_SOURCES, footprint, NET_PARTS } from '../test/support/sdk.js';
import { FIELDTRACE, launch, peakMegabytesOf, percentile, ratio, serve, time, whole } from './processes.js';

const CRASH = ['demo/dry-pipe-1.4.2.log', '--elf', 'demo/pump-1.4.2.elf'];
const seconds = (value: number) => `${value.toFixed(2)} s`;

export async function* symbolizing({ folder }) {
  const [elf, input] = [buildLargeFirmware(join(folder, 'large.elf')), join(folder, 'addresses')];
  const all = instructionAddresses(elf, 'arm-none-eabi-objdump');
  writeFileSync(
    input,
    Array.from({ length: 100_000 }, (_, i) => `0x${all[(i * 7919) % all.length].toString(16)}\n`).join(''),
  );
  const [ours, peer] = time(
    [
      [...FIELDTRACE, 'symbolize', '--elf', elf],
      ['llvm-symbolizer', `--obj=${elf}`],
    ],
    input,
  );
  yield `llvm-symbolizer, 100,000 addresses in ${(statSync(elf).size / 1e6).toFixed(1)} MB: ${seconds(peer.wall)}, ${seconds(peer.cpu)} of CPU`;
  yield `Fieldtrace: ${seconds(ours.wall)} (${ratio(peer.wall, ours.wall)} as fast), ${seconds(ours.cpu)} of CPU (${ratio(peer.cpu, ours.cpu)})`;
}

/** GDB cannot read the dump, so a server that is running already gives it the memory. That is not counted. */
export async function* oneCrash() {
  const port = await freePort();
  const stub = await launch([...FIELDTRACE, 'gdb', ...CRASH, '--port', `${port}`], port);
  const gdb = ['gdb-multiarch', '-batch', '-nx', CRASH[2], '-ex', `target remote 127.0.0.1:${port}`, '-ex', 'bt'];
  const [ours, peer] = time([[...FIELDTRACE, 'decode', ...CRASH], gdb]).map(({ wall }) => wall);
  await stub.stop();
  yield `gdb-multiarch: ${whole(peer * 1000)} ms; Fieldtrace: ${whole(ours * 1000)} ms (${ratio(peer, ours)} as fast)`;
}

export async function* decoding({ folder, scales }) {
  const file = join(folder, 'console.log');
  const sample = readFileSync('demo/healthy-1.4.2.log');
  for (const scale of scales) {
    const megabytes = 200 * scale;
    writeFileSync(file, '');
    for (let i = 0; i < megabytes / 20; i++) appendFileSync(file, Buffer.alloc(20e6 - (20e6 % sample.length), sample));
    const rates = [];
    for (const flags of scale === 1 ? [[], ['--json']] : [[]]) {
      const [child, start] = [
        spawn(FIELDTRACE[0], [FIELDTRACE[1], 'decode', file, ...flags], { stdio: 'ignore' }),
        performance.now(),
      ];
      let memory = 0;
      const watch = setInterval(
        () =>
          Promise.resolve()
            .then(() => (memory = peakMegabytesOf(child.pid)))
            .catch(() => undefined),
        100,
      );
      await once(child, 'exit');
      clearInterval(watch);
      rates.push(
        `${whole((megabytes * 1000) / (performance.now() - start))} MB/s as ${flags[0] ? 'JSON' : 'text'} in ${whole(memory)} MB`,
      );
    }
    // To /dev/null, grep would stop at the first match.
    const [grep] = time([['sh', '-c', `grep -c '<wrn>' "${file}" | cat`]]);
    yield `${whole(megabytes)} MB: ${rates.join(', ')}; grep -c: ${whole(megabytes / grep.wall)} MB/s`;
  }
  rmSync(file);
}

export async function* starting({ folder }) {
  const [help, bare] = time([
    [...FIELDTRACE, '--help'],
    [process.execPath, '-e', '0'],
  ]).map(({ wall }) => wall);
  yield `--help: ${whole(help * 1000)} ms (${ratio(help, bare)} node -e 0)`;
  const starts = [];
  for (let i = 0; i < 5; i++) {
    const start = performance.now();
    const server = await serve('--data', join(folder, `start-${i}`));
    starts.push(performance.now() - start);
    await server.stop();
  }
  yield `A new server is ready in ${whole(percentile(starts, 0.5))} ms`;
}

export async function* sdkSize({ folder }) {
  const parts = {
    'The core': CORE_SOURCES,
    'Fault handlers': ['firmware/ports/cortex_m.c'],
    'Console lines': ['firmware/ports/console.c'],
    ...Object.fromEntries(FEATURE_SOURCES.map((source) => [source.replace('firmware/', ''), [source]])),
    ...NET_PARTS,
  };
  for (const [name, sources] of Object.entries(parts)) {
    const { flash, ram } = footprint(folder, sources);
    yield `${name}, on a Cortex-M4 at -Os: ${flash} bytes of flash, ${ram} of static RAM`;
  }
}
