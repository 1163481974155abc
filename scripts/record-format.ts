// npm run format:record. Saves a data folder of the newest format version for the tests. Run it once for each version.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MIGRATIONS } from '../src/store/schema/format-versions.js';
import { startLocalServer } from '../test/support/local-server.js';
import { answersOf, fillWithSamples, send } from '../test/support/sample-fleet.js';

const target = `test/operations/formats/${MIGRATIONS.length}`;
if (existsSync(target)) throw new Error(`${target} exists, and a released one must never change.`);
const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-format-'));
const first = await startLocalServer({ folder }, { ingestKey: 'test-key', adminToken: 'test-token' });
const secrets = await fillWithSamples(first.url);
await first.stop();
const second = await startLocalServer({ folder });
// The folder is saved as a crash would leave it, with the last upload in the journal alone.
for (const value of [5, 6]) await send(second.url, 'küche', `{"a":${value},"b":2,"c":3,"d":4,"site":"south"}`);
const files = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))] as const);
const answers = await answersOf(second.url);
await second.stop();

mkdirSync(target, { recursive: true });
for (const [name, bytes] of files) writeFileSync(join(target, `${name}.gz`), gzipSync(bytes, { level: 9 }));
writeFileSync(join(target, 'expected.json'), `${JSON.stringify({ time: Date.now(), secrets, answers })}\n`);
rmSync(folder, { recursive: true });
