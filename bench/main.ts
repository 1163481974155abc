// npm run bench -- [ROW...] [--ferrite-server PATH] [--quick]. docs/performance.md has the method.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installPackages } from '../test/support/preparing.js';
import { clusterCosts } from './cluster.js';
import { decoding, oneCrash, sdkSize, starting, symbolizing } from './commands.js';
import { crashStorm } from './crash-storm.js';
import { espDumpReading } from './esp-dump.js';
import { httpIngest } from './http-ingest.js';
import { idleConnections, mqttIngest } from './mqtt.js';
import { machineTicks, whole } from './processes.js';
import { querying } from './queries.js';
import { variables } from './variables.js';

const NOISY = 0.05;
const ROWS = {
  http: httpIngest,
  mqtt: mqttIngest,
  symbols: symbolizing,
  crash: oneCrash,
  variables,
  esp: espDumpReading,
  storm: crashStorm,
  decode: decoding,
  queries: querying,
  idle: idleConnections,
  start: starting,
  sdk: sdkSize,
  cluster: clusterCosts,
};

const { values, positionals } = parseArgs({
  options: { 'ferrite-server': { type: 'string' }, quick: { type: 'boolean' }, only: { type: 'string' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !(name in ROWS));
if (unknown) throw new Error(`There is no row ${unknown}. Choose from ${Object.keys(ROWS).join(', ')}.`);

async function runRow(name: string) {
  const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-bench-'));
  const ferriteServer = values['ferrite-server'] && resolve(values['ferrite-server']);
  const print = (line: string) => console.log(`${name.padEnd(8)} ${line}`);
  const before = machineTicks();
  try {
    for await (const line of ROWS[name]({ folder, scales: values.quick ? [1] : [1, 10], ferriteServer })) print(line);
  } finally {
    rmSync(folder, { recursive: true });
  }
  const after = machineTicks();
  const stolen = (after.stolen - before.stolen) / (after.all - before.all);
  if (stolen > NOISY) print(`The host took ${whole(stolen * 100)}% of the CPU time. Run this row again.`);
}

function runRows(names: string[]) {
  const missing = installPackages();
  if (missing.length > 0) console.error(`Some rows may fail without: ${missing.join(' ')}`);
  console.log(
    `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
  );
  // Each has its own process, because one that an earlier row has made large takes a quarter of a second to start another.
  for (const name of names) {
    const args = [...process.execArgv, ...process.argv.slice(1), '--only', name];
    if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}

if (values.only) await runRow(values.only);
else runRows(positionals.length > 0 ? positionals : Object.keys(ROWS));
