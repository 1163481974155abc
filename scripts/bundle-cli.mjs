// Bundles the command line into dist/cli, because Node needs more than a second to load a server file by file.
import { readdirSync, writeFileSync } from 'node:fs';
import { basename, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.mjs';

/** Native code, and optional add-ons that ws and pg look for. mqtt is installed anyway, for the library. */
const EXTERNAL = ['@duckdb/node-bindings', 'serialport', 'mqtt', 'bufferutil', 'utf-8-validate', 'pg-native'];

/** What the command line takes from the library's files, so that no class that is checked with instanceof exists twice. */
const SHARED = /^(?:device\/|sim\/|model\/errors\.js$)/;

const shareLibrary = {
  name: 'share-library',
  setup({ onResolve }) {
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const file = relative('src', resolve(resolveDir, path)).replaceAll('\\', '/');
      return SHARED.test(file) ? { path: `../${file}`, external: true } : undefined;
    });
  },
};

/** The MQTT parser calls `debug` twenty times for each packet, and even switched off, that takes a microsecond or two. */
const withoutDebug = {
  name: 'without-debug',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^debug$/ }, ({ importer }) =>
      importer.includes('mqtt-packet') ? { path: 'debug', namespace: 'silent' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'silent' }, () => ({ contents: 'module.exports = () => () => {};' }));
  },
};

const workers = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('-worker.ts'));
const { metafile } = await build({
  // All in one folder, two below the package's root, as the paths that start from import.meta.url expect.
  entryPoints: ['cli/main.ts', ...workers].map((file) => ({ in: `src/${file}`, out: basename(file, '.ts') })),
  outdir: 'dist/cli',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: EXTERNAL,
  plugins: [shareLibrary, withoutDebug],
  // The CommonJS packages require Node's own modules.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
  metafile: true,
  logLevel: 'warning',
});
writeFileSync('dist/cli/LICENSES.txt', licencesOf(Object.keys(metafile.inputs)));
