// npm run bench -- [ROW...] [--ferrite-server PATH] [--quick]. docs/performance.md has the method.

import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installPackages } from '../test/support/system-packages.js';
import { clusterCosts } from './cluster.js';
import { decoding, oneCrash, sdkSize, starting, symbolizing } from './commands.js';
import { crashStorm } from './crash-storm.js';
import { httpIngest } from './http-ingest.js';
import { idleConnections, mqttIngest } from './mqtt.js';
import { querying } from './queries.js';

const ROWS = {
  http: httpIngest,
  mqtt: mqttIngest,
  symbols: symbolizing,
  crash: oneCrash,
  storm: crashStorm,
  decode: decoding,
  queries: querying,
  idle: idleConnections,
  start: starting,
  sdk: sdkSize,
  cluster: clusterCosts,
};

const { values, positionals } = parseArgs({
  options: { 'ferrite-server': { type: 'string' }, quick: { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !(name in ROWS));
if (unknown) throw new Error(`There is no row ${unknown}. Choose from ${Object.keys(ROWS).join(', ')}.`);
const missing = installPackages();
if (missing.length > 0) console.error(`Some rows may fail without: ${missing.join(' ')}`);

console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(ROWS)) {
  const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-bench-'));
  const ferriteServer = values['ferrite-server'] && resolve(values['ferrite-server']);
  try {
    for await (const line of ROWS[name]({ folder, scales: values.quick ? [1] : [1, 10], ferriteServer }))
      console.log(`${name.padEnd(8)} ${line}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
