// Makes what src/cli/launcher.cts starts: a script of the short commands, and V8's bytecode for it.

import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const COMMON = { platform: 'node', target: 'node20', format: 'cjs', logLevel: 'warning' };
const SCRIPT = 'dist/cli/short.js';
const BYTECODE = `dist/cli/short-${process.version}-${process.platform}-${process.arch}.cache`;

const leaveOutOtherCommands = {
  name: 'leave-out-other-commands',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'dynamic-import' &&
      /[/\\]cli[/\\](?:api|commands[/\\](?!decode|symbolize))/.test(resolve(resolveDir, path))
        ? { external: true }
        : undefined,
    );
  },
};

await build({ ...COMMON, entryPoints: ['src/cli/launcher.cts'], outfile: 'dist/cli/launcher.cjs' });
await build({
  ...COMMON,
  entryPoints: ['src/cli/main.ts'],
  outfile: SCRIPT,
  bundle: true,
  plugins: [leaveOutOtherCommands],
  supported: { 'dynamic-import': false },
  // It is only ever given to createRequire, which takes a path too.
  define: { 'import.meta.url': 'filename' },
  banner: { js: '(function (require, filename) {"use strict";' },
  footer: { js: '})' },
});

// V8 compiles a function when it is first called, so the bytecode is taken after a crash has been decoded.
const recording = `
  const filename = require('node:path').resolve('${SCRIPT}');
  const script = new (require('node:vm').Script)(fs.readFileSync(filename, 'utf8'), { filename: 'short.js' });
  process.on('exit', () => fs.writeFileSync('${BYTECODE}', script.createCachedData()));
  script.runInThisContext()(require('node:module').createRequire(filename), filename);`;
const example = ['decode', 'demo/dry-pipe-1.4.2.log', '--elf', 'demo/pump-1.4.2.elf', '--variables'];
execFileSync(process.execPath, ['-e', recording, ...example], { stdio: ['ignore', 'ignore', 'inherit'] });
