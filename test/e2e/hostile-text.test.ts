import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signIn, usePage } from '../support/browser.js';
import { fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const NAME = `=1+1/../../<img src=x id=bad>"'; DROP TABLE logs; --\u009b31m`;
const LINE = `${NAME}\x1b]0;title\x07\x1b[2J\0`;
/** As long as `flow_update`, whose place it takes in the ELF file. */
const SYMBOL = '<i id=bad>\x1b';
let server: Awaited<ReturnType<typeof startServer>>;
const cli = async (...words: string[]) =>
  (await fieldtrace(words, { env: { ...SECRETS, FIELDTRACE_SERVER: server.url } })).stdout;

beforeAll(async () => {
  server = await startServer(['--data', join(root, 'data')]);
  const header = Buffer.from(NAME).toString('latin1');
  const headers = { 'x-device-id': header, 'x-software-version': header, 'x-software-type': header };
  const elf = Buffer.from(readFileSync('demo/pump-1.4.2.elf', 'latin1').replaceAll('flow_update', SYMBOL), 'latin1');
  const admin = { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}` };
  await fetch(`${server.url}/api/v1/symbols?${new URLSearchParams({ softwareVersion: NAME, name: NAME })}`, {
    method: 'POST',
    headers: admin,
    body: elf,
  });
  await server.ingest(readFileSync('demo/dry-pipe-1.4.2.log'), headers);
  await server.ingest(
    [
      { type: 'log', module: NAME, message: LINE },
      { [NAME]: 1, site: LINE },
    ]
      .map((each) => JSON.stringify(each))
      .join('\n'),
    headers,
  );
  await cli('devices', 'set', NAME, '--groups', NAME);
  await cli('keys', 'add', '--device', NAME);
  await cli('issues', 'comment', (await server.get('issues')).items[0].id, LINE.slice(0, -1));
});
afterAll(() => server.stop());

it('comes back from the API as it went in, and makes no file', async () => {
  const device = encodeURIComponent(NAME);
  expect(
    (await server.get(`logs?device=${device}&module=${device}&version=${device}&text=${device}`)).items,
  ).toMatchObject([{ device: NAME, message: LINE }]);
  expect((await server.get(`metrics/series?name=${device}&group=${device}&splitBy=version`)).items).toMatchObject([
    { series: NAME, value: 1 },
  ]);
  expect((await server.get('crashes')).items[0].frames.map((frame) => frame.function)).toContain(SYMBOL);
  expect(
    readdirSync(root, { recursive: true }).filter(
      (name) => !/^data(?:.fieldtrace\.(?:duckdb|duckdb\.wal|journal))?$/.test(name),
    ),
  ).toEqual([]);
});

it.each([
  ['devices', 'list'],
  ['devices', 'timeline', NAME],
  ['devices', 'metrics', NAME],
  ['issues', 'list'],
  ['releases', 'list'],
  ['keys', 'list'],
  ['audit'],
])('has no control character in %s %s, and no formula in its CSV', async (...words) => {
  const [table, csv, json] = await Promise.all([cli(...words), cli(...words, '--csv'), cli(...words, '--json')]);
  expect(table).toContain('<img src=x id=bad>');
  for (const output of [table, csv, json]) expect(output).not.toMatch(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]/);
  expect(
    parse(csv, { bom: true })
      .flat()
      .filter((cell) => /^[=+@]/.test(cell)),
  ).toEqual([]);
});

describeWith(['chromium'], 'in the dashboard', () => {
  const browser = usePage();

  it('is text on every page', async () => {
    const { page } = browser;
    const name = encodeURIComponent(NAME);
    await signIn(page, server.url, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    await page.getByRole('link', { name: 'Overview' }).waitFor();
    const issue = `issues/${(await server.get('issues')).items[0].id}`;
    for (const path of [
      '',
      issue,
      'overview',
      'devices',
      `device?id=${name}`,
      `metrics?name=${name}&splitBy=version`,
      'releases',
      'logs',
      'symbols',
      'access',
    ]) {
      await page.goto(`${server.url}/${path}`);
      await page.getByText('<img src=x id=bad>').first().waitFor({ state: 'attached' });
      await page.waitForTimeout(200);
      expect(await page.locator('#bad').count(), path).toBe(0);
    }
  });
});
