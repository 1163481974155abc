import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './firmware.js';

const sourcesIn = (folder: string) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith('.c'))
    .map((name) => `${folder}/${name}`);

export const CORE_SOURCES = sourcesIn('firmware/src');
export const FEATURE_SOURCES = sourcesIn('firmware/features');
const inNet = (names: string) => names.split(' ').map((name) => `firmware/net/${name}.c`);
export const NET_PARTS = {
  'The uploader': inNet('answer client connection json uploader'),
  Requests: inNet('requests'),
  'The update client': inNet('download sha256 update'),
};
export const NET_SOURCES = sourcesIn('firmware/net');
export const STRICT = ['-Wall', '-Wextra', '-Werror', '-Ifirmware/include'];

/** Links sources with the SDK and the host's rig, under both sanitizers. Without PIE, a format's address is its id. */
export function buildOnHost(output: string, sources: string[]) {
  const flags = ['-g', '-O1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-fno-pie', '-no-pie'];
  const rig = ['-Itest/sdk/host', 'test/sdk/host/rig.c', '-Wl,--section-start=.rig_ram=0x20000000'];
  run('gcc', [...STRICT, ...flags, ...rig, ...CORE_SOURCES, 'firmware/ports/console.c', ...sources, '-o', output]);
  // ASan's check of the C library's own printf ignores a precision that is given by `*`.
  const env = { ASAN_OPTIONS: 'detect_leaks=0:check_printf=0' };
  return (test: string) => run(output, [test], { encoding: 'buffer', env });
}

/** Flash and static RAM of sources compiled for a Cortex-M4, in bytes. */
export function footprint(folder: string, sources: string[]) {
  const flags = ['-Os', '-mcpu=cortex-m4', '-mthumb', `-I${ROOT}/firmware/include`, '-c'];
  run('arm-none-eabi-gcc', [...flags, ...sources.map((source) => join(ROOT, source))], { cwd: folder });
  const objects = sources.map((source) => source.replace(/.*\/(.*)\.c/, '$1.o'));
  const [text, data, bss] = run('arm-none-eabi-size', ['-t', ...objects], { cwd: folder })
    .trim()
    .split('\n')
    .at(-1)
    .trim()
    .split(/\s+/)
    .map(Number);
  return { flash: text + data, ram: data + bss };
}
