import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { signIn, usePage } from '../support/browser.js';
import { fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { CORTEX_M3 } from '../support/firmware.js';
import { demoFile } from '../support/fleet.js';
import { ARM_PACKAGES, buildKernel, Trouble } from '../support/kernels.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const PUMP = 'firmware/examples/pump/pump.c';
const panel = (page, name) => page.getByRole('region', { name });
const frameOf = (within, name) => within.getByRole('listitem').filter({ hasText: new RegExp(`^\\d+\\s*${name} `) });

describeWith(['chromium', ...ARM_PACKAGES], 'a crash on the page', () => {
  const browser = usePage();

  it('opens to its evidence, source and variables for an engineer, and says why not to a viewer', async () => {
    const { page } = browser;
    const server = await startServer(['--data', join(root, 'stored')]);
    const run = async (...args) => (await fieldtrace([...args, '--server', server.url], { env: SECRETS })).stdout;
    await server.ingest(demoFile('dry-pipe-1.4.2.log'), { 'x-device-id': 'pump-1' });
    const sources = ['--sources', '.', '--source-url', 'https://git.example/pump/blob/v1'];
    expect(await run('symbols', 'upload', 'demo/pump-1.4.2.elf', '--software-version', '1.4.2', ...sources)).toMatch(
      /the text of \d+ source files/,
    );
    const [issue] = (await server.get('issues')).items;
    const openAs = async (role) => {
      await page.context().clearCookies();
      const { token } = JSON.parse(await run('tokens', 'add', role, '--role', role, '--json'));
      await signIn(page, `${server.url}/issues/${issue.id}`, token);
      await panel(page, 'Findings').getByText('window->pulses is zero').click();
      return panel(page, 'Findings').innerText();
    };
    const backtrace = panel(page, 'Backtrace');

    expect(await openAs('engineer')).toContain('of type int: 0x00000000');
    expect(await backtrace.locator('[aria-current]').innerText()).toContain('return total / pulses;');
    const frame = frameOf(backtrace, 'flow_update');
    await frame.getByRole('button', { name: 'flow_update' }).click();
    await frame.getByRole('button', { name: /^window 0x/ }).click();
    await frame.getByText('428', { exact: true }).waitFor();
    for (const [expression, answer] of [
      ['window->millilitres * 60', '25680'],
      ['kpa', /Frame 3, in control_cycle, has one/],
    ]) {
      await frame.getByRole('textbox').fill(expression);
      await page.keyboard.press('Enter');
      await frame.getByText(answer).waitFor();
    }
    await page.getByLabel('Search globals').fill('alarm_c');
    await panel(page, 'Globals').getByText('alarm_callback').waitFor();

    expect(await openAs('viewer')).toMatch(
      /of type int\s+The saved register is out of date, as happens under QEMU\s+Values from memory are left out/,
    );
    await backtrace.getByText('need the role engineer').waitFor();
    expect(await backtrace.getByRole('link').first().getAttribute('href')).toBe(`${sources[3]}/${PUMP}#L30`);
    expect([await backtrace.getByRole('button').count(), await panel(page, 'Globals').count()]).toEqual([0, 0]);
    await server.stop();
  });

  it('that is pasted shows its threads, and dropped source as text', async () => {
    const { page } = browser;
    const server = await startServer(['--data', join(root, 'pasted')]);
    const firmware = buildKernel(join(root, 'kernel.elf'), 'zephyr', CORTEX_M3);
    const markup = '</code><img src=x onerror=alert(1)>';
    const source = readFileSync('test/firmware/kernels/app.c', 'utf8').replaceAll('\n', ` // ${markup}\n`);
    const files = { 'crash.log': firmware.output(Trouble.deadlock), 'kernel.elf': firmware.bytes, 'app.c': source };
    await signIn(page, `${server.url}/decode`, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    await page
      .getByLabel('Log and ELF files')
      .setInputFiles(
        Object.entries(files).map(([name, bytes]) => ({ name, mimeType: '', buffer: Buffer.from(bytes) })),
      );

    await panel(page, 'Findings').getByText('each wait for a mutex that the other holds').waitFor();
    const threads = panel(page, 'Threads');
    const uplink = threads.locator('summary').filter({ hasText: /^uplink/ });
    expect(await uplink.innerText()).toMatch(/pending.*waits for mutex \w+, held by logger.*\d+ \/ [\d,]+/s);
    await uplink.click();
    await threads.getByLabel(/^Expression in frame/).waitFor();
    await threads
      .getByRole('button', { name: /app\.c/ })
      .last()
      .click();
    await threads.getByText(markup).first().waitFor();
    expect(await threads.locator('img').count()).toBe(0);
    await server.stop();
  });
});
