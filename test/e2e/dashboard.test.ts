import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { signIn, usePage } from '../support/browser.js';
import { eventually, fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const serve = (name, env?) => startServer(['--data', join(root, name)], env);
const panel = (page, name) => page.getByRole('region', { name });

describeWith(['chromium', 'qemu-system-arm'], 'from the README', () => {
  const browser = usePage();

  it('a board crashes under QEMU, and its engineer sees the backtrace', async () => {
    const { page } = browser;
    const server = await serve('readme', {});
    const link = await eventually(() => /http\S+#signin=\S+/.exec(server.output.stdout)[0]);
    await page.goto(link);
    await page.getByRole('heading', { name: 'Connect a board' }).waitFor();
    expect(page.url()).not.toContain('signin');

    const env = Object.fromEntries(
      [...server.output.stdout.matchAll(/export (\w+)=(\S+)/g)].map((match) => match.slice(1)),
    );
    const [, emulator, rest] = /^fieldtrace attach "(exec:.+)" \\\n(.+)$/m.exec(readFileSync('README.md', 'utf8'));
    const options = rest.trim().replace('http://127.0.0.1:4000', server.url).split(' ');
    const attach = await fieldtrace(['attach', emulator, ...options], { env });
    expect(attach).toMatchObject({ status: 0, stdout: expect.stringContaining('per_pulse') });

    await page.getByRole('link', { name: 'Usage fault: division by zero' }).click();
    const backtrace = panel(page, 'Backtrace');
    await backtrace.getByText('An integer was divided by zero').waitFor();
    const frames = await backtrace.getByRole('listitem').allInnerTexts();
    expect(frames.map((text) => /(\w+) \S+\/(\w+\.c):\d+ ?(inlined)?/.exec(text).slice(1).join(' ').trim())).toEqual([
      'per_pulse pump.c inlined',
      'flow_rate pump.c inlined',
      'flow_update pump.c',
      'control_cycle pump.c',
      'main pump.c',
      'Reset_Handler board.c',
    ]);
    expect(await panel(page, 'Registers').innerText()).toMatch(/pc\s+0x[0-9a-f]{8}/);
    await panel(page, 'Logs before the crash').getByText('only 0 pulses in the last window').waitFor();
    await server.stop();
  });
});

describeWith(['chromium'], 'the dashboard', () => {
  const browser = usePage();

  it('asks for the token, explains a missing ELF, and follows the issue when that is uploaded', async () => {
    const { page } = browser;
    const server = await serve('upload');
    await server.ingest(demoFile('valve-unplugged-1.4.2.log'), { 'x-device-id': 'pump-1' });
    await signIn(page, server.url, 'wrong');
    await page.getByRole('alert').getByText('That token is wrong').waitFor();
    await signIn(page, server.url, SECRETS.FIELDTRACE_ADMIN_TOKEN);

    await page.getByRole('link', { name: 'Bus fault: access to 0x3f000010' }).click();
    await page
      .getByText('fieldtrace symbols upload firmware.elf --software-type pump --software-version 1.4.2')
      .waitFor();
    const upload = async (file) => {
      await page.getByLabel('ELF file').setInputFiles(file);
      await page.getByRole('button', { name: 'Upload' }).click();
    };
    await upload('package.json');
    await page.getByRole('alert').getByText('This is not an ELF file').waitFor();
    await upload('demo/pump-1.4.2.elf');
    await panel(page, 'Backtrace').getByText('valve_write').waitFor();
    await page.waitForURL(`**/issues/${(await server.get('issues')).items[0].id}`);

    await page.getByRole('link', { name: 'Symbols' }).click();
    await page.getByRole('cell', { name: 'pump-1.4.2.elf' }).waitFor();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Admin token').waitFor();
    await server.stop();
  });

  it("filters logs through the URL, tails them, and shows a device's text as text", async () => {
    const { page } = browser;
    const server = await serve('logs');
    const device = '../<img src=x onerror=alert(1)>';
    await server.ingest(demoFile('overpressure-1.4.2.log'), { 'x-device-id': device, 'x-software-version': '1.10' });
    await server.ingest('<wrn> pressure: elsewhere\r\n', { 'x-device-id': 'other' });
    await signIn(page, `${server.url}/logs`, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    const lines = panel(page, 'Newest first').getByRole('listitem');
    const expectLines = (count) => eventually(async () => expect(await lines.count()).toBe(count));

    await page.getByLabel('Level').selectOption('warning');
    await page.getByLabel('Module').fill('pressure');
    await expectLines(4);
    await page.getByLabel('Version').fill('1.10');
    await expectLines(3);
    await page.getByLabel('Search').fill('660 KPA');
    await expectLines(1);
    await page.reload();
    await expectLines(1);
    await page.getByLabel('To', { exact: true }).fill('2001-01-01T00:00');
    await page.getByText('No lines match').waitFor();

    await page.goto(`${server.url}/logs?device=other`);
    await page.getByLabel('Live tail').click();
    await server.ingest('I: <b>fresh</b>\r\n', { 'x-device-id': 'other' });
    await lines.first().getByText('<b>fresh</b>').waitFor();

    await page.getByRole('link', { name: 'Devices' }).click();
    await page.getByRole('link', { name: device }).click();
    const timeline = panel(page, 'Timeline, newest first');
    await timeline.getByText('Booted 1.10').waitFor();
    await timeline.getByRole('link', { name: 'Assertion failed' }).click();
    await page.getByRole('heading', { name: 'Assertion failed: kpa < 650' }).waitFor();

    await server.stop();
    await page.getByRole('link', { name: 'Logs', exact: true }).click();
    await page.getByRole('alert').getByText('The server cannot be reached').waitFor();
  });
});
