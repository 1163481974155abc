// npm run fuzz -- [--seconds N] [--seeds FOLDER] [TARGET...]. Needs g++, clang and libclang-rt-dev.
import { spawnSync } from 'node:child_process';
import { mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { installJazzer } from './jazzer.js';
import { TARGETS } from './targets.js';

const MEMORY_MB = 1024;
const HANG_MS = 10_000;

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '600' }, seeds: { type: 'string', multiple: true, default: [] } },
  allowPositionals: true,
});
const jazzer = installJazzer();

for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const folder = join('build/fuzz', name);
  const [corpus, bundle] = [join(folder, 'corpus'), join(folder, 'target.js')];
  mkdirSync(corpus, { recursive: true });
  for (const [i, seed] of TARGETS[name].seeds().entries()) writeFileSync(join(corpus, `seed-${i}`), seed);
  writeFileSync(join(folder, 'package.json'), '{"type":"commonjs"}');
  const contents = `import { runTarget } from './test/fuzz/targets.ts'; export const fuzz = (bytes) => runTarget('${name}', bytes);`;
  buildSync({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    platform: 'node',
    outfile: bundle,
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(bundle).href) },
    external: ['serialport', 'ws', 'gecko-profiler-demangle', '@stoprocent/noble'],
  });
  const limits = [
    `-max_total_time=${values.seconds}`,
    `-rss_limit_mb=${MEMORY_MB}`,
    '-max_len=32768',
    `-artifact_prefix=${folder}/`,
  ];
  const args = [
    jazzer,
    bundle,
    corpus,
    ...values.seeds,
    '--timeout',
    String(HANG_MS),
    '--disable_bug_detectors',
    '.*',
    '--',
    ...limits,
  ];
  // A file, because libFuzzer drops what a pipe does not take at once.
  const { status } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'ignore', openSync(join(folder, 'log'), 'w')],
  });
  const stderr = readFileSync(join(folder, 'log'), 'utf8');
  const summary = /Done \d+ runs.*/.exec(stderr)?.[0];
  console.log(
    `${name}: ${
      status === 0 && summary
        ? summary
        : `FAILED\n${stderr
            .split('\n')
            .slice(-30)
            .map((line) => line.slice(0, 300))
            .join('\n')}`
    }`,
  );
  if (status !== 0) process.exitCode = 1;
}
