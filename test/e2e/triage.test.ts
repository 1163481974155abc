import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signIn, usePage } from '../support/browser.js';
import { eventually, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const TOKEN = SECRETS.FIELDTRACE_ADMIN_TOKEN;
const DIVISION = 'Usage fault: division by zero';

describeWith(['chromium'], 'a morning of triage', () => {
  const browser = usePage();
  let server: Awaited<ReturnType<typeof startServer>>;
  const post = (path: string, body: string | Buffer) =>
    fetch(`${server.url}/api/v1/${path}`, { method: 'POST', body, headers: { authorization: `Bearer ${TOKEN}` } });
  const send = (device: string, body: string | Buffer, type = 'pump') =>
    server.ingest(body, { 'x-device-id': device, 'x-software-type': type, 'x-software-version': '1.4.2' });
  const panel = (name: string) => browser.page.getByRole('region', { name });
  const press = (name: string, within = browser.page) => within.getByRole('button', { name, exact: true }).click();
  const expectRows = (count: number) =>
    eventually(async () => expect(await browser.page.locator('tbody tr').count()).toBe(count));
  const visit = async (path: string) => {
    await signIn(browser.page, `${server.url}/${path}`, TOKEN);
    await browser.page.locator('main h1').waitFor();
    return browser.page;
  };

  /** Forty pumps. The first ten are short of memory and divide by zero, and two others have a fault each. */
  beforeAll(async () => {
    server = await startServer(['--data', join(root, 'data')]);
    const pumps = Array.from({ length: 40 }, (_, i) => `pump-${i}`);
    await post('symbols?softwareVersion=1.4.2', demoFile('pump-1.4.2.elf'));
    await post(
      'devices/import',
      `id,hardware,groups\n${pumps.map((id, i) => `${id},${i < 11 ? 'rev-c,lab' : 'rev-a,field'}`).join('\n')}`,
    );
    await post('artifacts?softwareType=pump&version=1.5.0&hardwareVersion=rev-c', 'image');
    await Promise.all(
      pumps.map(async (id, i) => {
        await send(id, JSON.stringify({ heap_free: (i < 10 ? 7000 : 9000) + 40 * i, kpa: i % 3 }));
        const log = i < 10 ? 'dry-pipe' : { 20: 'valve-unplugged', 21: 'overpressure' }[i];
        if (log) await send(id, demoFile(`${log}-1.4.2.log`));
      }),
    );
    await send('radio-1', 'I: joined\r\n', 'radio');
    await eventually(async () =>
      expect((await server.get('issues?sort=count')).items.map(({ count }) => count)).toEqual([10, 1, 1]),
    );
  });
  afterAll(() => server.stop());

  it('finds an issue by a function, sees its suspects, copies it, and lists their devices', async () => {
    const page = await visit('overview');
    await panel('Needs attention').getByRole('link', { name: DIVISION }).waitFor();
    await page.keyboard.press('Control+k');
    await page.getByLabel('What to find').fill('flow_upd');
    await page.getByRole('option', { name: /function flow_update/ }).waitFor();
    await page.keyboard.press('Enter');
    await panel('Suspects').getByText('10 of 10 are rev-c').waitFor();

    await page.getByRole('heading', { name: 'Crash 10 of 10' }).waitFor();
    await page.getByRole('link', { name: 'Previous' }).click();
    await page.getByRole('heading', { name: 'Crash 9 of 10' }).waitFor();
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await press('Copy as Markdown');
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
      /^# Usage fault: division by zero\n[\s\S]*are rev-c[\s\S]*flow_update[\s\S]*only 0 pulses/,
    );
    await panel('Suspects').getByRole('listitem').filter({ hasText: 'heap_free' }).getByRole('link').click();
    await page.getByText(/These have had .*heap_free was under/).waitFor();
    await expectRows(10);
  });

  it('keeps the software and the span from page to page, and sorts on the server', async () => {
    const page = await visit('');
    await page.getByLabel('Time span').selectOption('1 day');
    await page.getByLabel('Software').selectOption('radio');
    await page.getByText('No issue matches').waitFor();
    await page.getByRole('link', { name: 'Devices', exact: true }).click();
    await expectRows(1);
    await page.getByLabel('Software').selectOption('');
    await expectRows(41);
    await press('Device');
    await eventually(async () => expect(await page.locator('tbody a').first().innerText()).toBe('pump-0'));
    await page.getByRole('link', { name: 'Logs', exact: true }).click();
    expect(await page.getByLabel('Time span').inputValue()).toBe('1 day');

    await panel('Commonest patterns')
      .getByRole('button', { name: /cycle #/ })
      .click();
    await eventually(async () => expect(await panel('Newest first').innerText()).not.toContain('moving from'));
    await page.getByTitle('Lines around this one').first().click();
    await panel('The lines around it').getByText('moving from').first().waitFor();
  });

  it('says whom a rollout will reach, asks, and shows its progress', async () => {
    const page = await visit('updates');
    await page.getByLabel('Percent').fill('100');
    await page.getByRole('status').getByText('It would reach 11 of the 11 devices').waitFor();
    await page.getByLabel('Only the group').click();
    await page.getByRole('option', { name: /field\s*29 devices/ }).click();
    await page.getByRole('status').getByText('It would reach no device').waitFor();
    await page.getByLabel('Only the group').fill('lab');
    await page.getByRole('status').getByText('11 of the 11').waitFor();
    await press('Start');
    await press('Cancel');
    expect((await server.get('rollouts')).items).toEqual([]);
    await press('Start');
    await press('Start', page.getByRole('alertdialog'));
    await eventually(async () => expect(await panel('Progress').innerText()).toMatch(/Not offered yet\s+11/));
    expect((await server.get('rollouts')).items).toMatchObject([{ version: '1.5.0', group: 'lab', percent: 100 }]);
  });

  it("edits a dashboard, and a device's groups", async () => {
    const page = await visit('metrics?name=kpa');
    await page.getByLabel('Dashboard').fill('Pumps');
    await press('Add to the dashboard');
    await press('Edit');
    await panel('A new chart').getByLabel('Metric').click();
    await page.getByRole('option', { name: 'heap_free' }).last().click();
    await press('Add the chart');
    await press('Earlier', panel('heap_free, mean'));
    await eventually(async () =>
      expect((await server.get('dashboards')).items).toMatchObject([
        { charts: [{ name: 'heap_free' }, { name: 'kpa' }] },
      ]),
    );

    await page.goto(`${server.url}/device?id=pump-0`);
    await eventually(async () => expect(await panel('Activity').locator('canvas').count()).toBe(3));
    await page.getByLabel('Groups').click();
    await page.keyboard.press('End');
    await page.keyboard.type(', fi');
    await page.getByRole('option', { name: 'field' }).click();
    await press('Save');
    await page.getByText('Saved').waitFor();
    expect((await server.get('devices?device=pump-0')).items[0].groups).toEqual(['field', 'lab']);
  });

  it('assigns, merges and resolves several issues at once', async () => {
    const page = await visit('?search=pump.c');
    await page.getByLabel('Choose all').check();
    await page.getByLabel('Assign to').fill('hydraulics');
    await press('Assign');
    await eventually(async () => expect(await page.getByText('assigned to hydraulics').count()).toBe(3));
    await page.getByLabel('Choose all').check();
    await page.getByLabel(`Choose ${DIVISION}`).uncheck();
    await press('Merge');
    await press('Merge', page.getByRole('alertdialog'));
    await expectRows(2);
    await page.getByLabel('Choose all').check();
    await press('Resolve');
    await eventually(async () => expect((await server.get('issues?status=resolved')).items).toHaveLength(2));
  });
});
