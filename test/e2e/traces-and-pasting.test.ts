import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { signIn, usePage } from '../support/browser.js';
import { fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';
import { ITM_SYNC, itmSample, KERNEL_METADATA, kernelTrace } from '../support/traces.js';

const root = scratchFolder();
const ELF = 'demo/pump-1.4.2.elf';
const LOG = demoFile('dry-pipe-1.4.2.log');
const { pc } = decode(LOG).find(({ type }) => type === 'crash').registers;

function file(name: string, ...parts: Buffer[]) {
  writeFileSync(join(root, name), Buffer.concat(parts));
  return join(root, name);
}
const ctf = () => [file('channel0_0', kernelTrace(10)), '--metadata', file('metadata', KERNEL_METADATA)];
const swo = () => file('swo.bin', ITM_SYNC, ...Array(3).fill(itmSample(Number(pc))), Buffer.of(0x15, 0));
const runsIn = (json: string) => JSON.parse(json).traceEvents.filter(({ ph }) => ph === 'X');

it('decode exports a timeline and a profile', async () => {
  const runs = runsIn((await fieldtrace(['decode', ...ctf(), '--chrome-trace'])).stdout);
  expect(runs).toHaveLength(20);
  expect(runs.slice(0, 2)).toMatchObject([
    { name: 'interrupts', ts: 2000, dur: 1000 },
    { name: 'pump', ts: 0, dur: 9000 },
  ]);
  expect((await fieldtrace(['decode', swo(), '--elf', ELF, '--folded-stacks'])).stdout).toBe(
    'pump.c;flow_update;flow_rate;per_pulse 3\n(asleep) 1\n',
  );
  expect(await fieldtrace(['decode', '-', '--chrome-trace'], { input: 'text\n' })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('no trace events'),
  });
});

describeWith(['chromium'], 'the dashboard', () => {
  const browser = usePage();
  const open = async (name: string, path: string) => {
    const server = await startServer(['--data', join(root, name)]);
    await signIn(browser.page, server.url + path, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    return server;
  };

  it('shows the timeline and the flame graph of what attach forwarded', async () => {
    const { page } = browser;
    const server = await open('traces', '/traces');
    await page.getByText('No traces yet').waitFor();
    const [stream, ...options] = ctf();
    for (const args of [
      [`exec:cat ${stream}`, ...options],
      [`exec:cat ${swo()}`, '--elf', ELF],
    ]) {
      expect(
        await fieldtrace(['attach', ...args, '--server', server.url, '--device', 'tank'], { env: SECRETS }),
      ).toMatchObject({ status: 0 });
    }
    await page.getByRole('button', { name: 'per_pulse 75.0%' }).waitFor();
    await page.getByText('99.0 ms in view').waitFor();
    expect(await page.getByRole('img', { name: 'radio' }).locator('rect').count()).toBe(5);
    await page.getByRole('button', { name: 'Zoom in' }).click();
    expect(await page.getByRole('img', { name: 'radio' }).locator('rect').count()).toBe(3);

    const download = page.waitForEvent('download');
    await page.getByRole('link', { name: 'Export for Perfetto' }).click();
    expect(runsIn(readFileSync(await (await download).path(), 'utf8'))).toHaveLength(20);
  });

  it('gives a backtrace for a pasted log and a dropped ELF file, and stores nothing', async () => {
    const { page } = browser;
    const server = await open('pasting', '/decode');
    await page.getByRole('textbox', { name: 'Log' }).fill(LOG.toString());
    await page.getByRole('button', { name: 'Decode' }).click();
    await page.getByText('Add the ELF file').waitFor();

    const dataTransfer = await page.evaluateHandle(
      (base64) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], 'pump.elf'));
        return transfer;
      },
      readFileSync(ELF, 'base64'),
    );
    await page.getByRole('textbox', { name: 'Log' }).dispatchEvent('drop', { dataTransfer });
    await page.getByRole('region', { name: 'Backtrace' }).getByText('per_pulse').waitFor();

    await page
      .getByLabel('Log and ELF files')
      .setInputFiles(file('saved.txt', Buffer.from('\ufeffW: <b>only</b> a line\r\n', 'utf16le')));
    await page.getByText('<b>only</b> a line').waitFor();
    expect([(await server.get('devices')).items, (await server.get('symbols')).items]).toEqual([[], []]);
  });
});
