// npm run format:record. Saves a data folder of the newest format version for the tests. Run it once for each version.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MIGRATIONS } from '../src/store/format-versions.js';
import { startLocalServer } from '../test/support/local-server.js';
import { answersOf, fillWithSamples } from '../test/support/sample-fleet.js';

const target = `test/operations/formats/${MIGRATIONS.length}`;
if (existsSync(target)) throw new Error(`${target} exists, and a released one must never change.`);
const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-format-'));
const first = await startLocalServer({ folder }, { ingestKey: 'test-key', adminToken: 'test-token' });
const secrets = await fillWithSamples(first.url);
await first.stop();
const second = await startLocalServer({ folder });
const answers = await answersOf(second.url);
await second.stop();

mkdirSync(target, { recursive: true });
writeFileSync(
  join(target, 'fieldtrace.duckdb.gz'),
  gzipSync(readFileSync(join(folder, 'fieldtrace.duckdb')), { level: 9 }),
);
writeFileSync(join(target, 'expected.json'), `${JSON.stringify({ time: Date.now(), secrets, answers })}\n`);
rmSync(folder, { recursive: true });
