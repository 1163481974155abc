import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { REPORT_FOLDER, readReport } from '../../scripts/api-report/report.js';
import { eventually, SECRETS } from '../support/cli.js';
import { ROOT } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { commitInto, installInto, MANIFEST, packInto, runIn } from './installing.js';

const INSTALL_MS = 600_000;
const ENTRY_POINTS = Object.keys(MANIFEST.exports).map((path) => `fieldtrace${path.slice(1)}`);

function promised(entry: string, kind: 'value' | 'type') {
  const pattern = new RegExp(`^${entry} ${kind} (\\w+)$`);
  return readReport(REPORT_FOLDER).library.flatMap((item) => pattern.exec(item)?.[1] ?? []);
}

function itRunsTheCommand(cwd: string, command: string, installed: string) {
  it('decodes a crash to a backtrace', async () => {
    const [log, elf] = ['valve-unplugged-1.4.2.log', 'pump-1.4.2.elf'].map((name) => join(installed, 'demo', name));
    expect(await runIn(cwd, command, 'decode', log, '--elf', elf)).toMatch(
      /#2 .* control_cycle \(cycle=\d+\) at .*pump\.c:\d+/,
    );
  });

  it('serves the dashboard with the demo', async () => {
    const args = ['serve', '--demo', '--port', '0', '--mqtt-port', '0'];
    const server = spawn(command, args, { cwd, env: { ...process.env, ...SECRETS } });
    const closed = once(server, 'close');
    onTestFinished(async () => {
      server.kill();
      await closed;
    });
    let output = '';
    for (const stream of [server.stdout, server.stderr])
      stream.on('data', (text) => {
        output += text;
      });
    await eventually(() => expect(output).toMatch(/listening on \S+\n/));
    const url = /listening on (\S+)/.exec(output)[1];
    const get = (path: string) =>
      fetch(url + path, { headers: { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}` } });

    const script = await get(/src="(\/assets\/[^"]+)"/.exec(await (await get('/')).text())[1]);
    expect(script.headers.get('content-type')).toContain('javascript');
    expect(await script.text()).toContain('Fieldtrace');
    // Only the symbol thread can give the pump's crashes the names of their functions.
    await eventually(async () => expect(await (await get('/api/v1/issues')).text()).toContain('valve_write'));
  });
}

describe.each([
  ['a tarball', packInto],
  ['a git URL', commitInto],
])('installed from %s', (_, publishInto) => {
  const scratch = scratchFolder();
  const project = join(scratch, 'project');
  const installed = join(project, 'node_modules/fieldtrace');
  beforeAll(async () => installInto(project, await publishInto(join(scratch, 'source'))), INSTALL_MS);

  itRunsTheCommand(project, join(project, 'node_modules/.bin/fieldtrace'), installed);

  it('has the promised values in each entry point', async () => {
    const program = `const names = async (entry) => Object.keys(await import(entry));
      console.log(JSON.stringify(await Promise.all(${JSON.stringify(ENTRY_POINTS)}.map(names))));`;
    const names = JSON.parse(await runIn(project, process.execPath, '--input-type=module', '--eval', program));
    expect(names).toEqual(ENTRY_POINTS.map((entry) => promised(entry, 'value')));
  });

  // One by one, since the types that one entry point brings in would hide that another lacks them.
  it.each(ENTRY_POINTS)('passes a strict check of the types of %s', async (entry) => {
    const names = [...new Set([...promised(entry, 'value'), ...promised(entry, 'type')])];
    writeFileSync(join(project, 'main.ts'), `export type { ${names} } from '${entry}';`);
    // The declarations of MQTT.js, whose client this entry point hands out, name types of the browser.
    const lib = entry === 'fieldtrace/device/node' ? ['es2023', 'dom'] : ['es2023'];
    const compilerOptions = { strict: true, skipLibCheck: false, module: 'nodenext', lib, types: [] };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.ts'] }));
    expect(await runIn(project, join(ROOT, 'node_modules/.bin/tsc'), '--noEmit')).toBe('');
  });

  it('holds the firmware SDK and the licences of bundled code, and no tests', () => {
    const files = readdirSync(installed, { recursive: true }).filter((path) => !path.startsWith('node_modules'));
    expect(files).toEqual(expect.arrayContaining(['firmware/include/fieldtrace.h', 'firmware/src/crash.c', 'LICENSE']));
    expect(files.filter((path) => /^(?:src|scripts|bench)\b|\b(?:tests?|support)\b/.test(path))).toEqual([]);
    expect(readFileSync(join(installed, 'dist/cli/LICENSES.txt'), 'utf8')).toMatch(/^fastify .*\n\nMIT License/m);
    expect(readFileSync(join(installed, 'dist/web/LICENSES.txt'), 'utf8')).toMatch(/^react .*\n\nMIT License/m);
  });
});

describe('installed globally from a git URL', () => {
  const scratch = scratchFolder();
  const prefix = join(scratch, 'prefix');
  beforeAll(
    async () => installInto(prefix, await commitInto(join(scratch, 'source')), '--global', '--prefix', prefix),
    INSTALL_MS,
  );

  itRunsTheCommand(scratch, join(prefix, 'bin/fieldtrace'), join(prefix, 'lib/node_modules/fieldtrace'));
});
