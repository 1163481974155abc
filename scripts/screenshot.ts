// Takes the README's screenshot from the demo. Needs a build, and Chromium.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright-core';
import { findProgram } from '../test/support/system-packages.js';

const server = spawn(process.execPath, ['dist/cli/launcher.cjs', 'serve', '--demo', '--port', '0']);
const browser = await chromium.launch({ executablePath: findProgram('chromium') });
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 } });
  for await (const line of createInterface(server.stdout)) {
    const link = /http\S+#signin=\S+/.exec(line)?.[0];
    if (link && (await page.goto(link))) break;
  }
  await page.getByRole('link', { name: 'division by zero' }).click();
  // The function that divides is inlined and has no variables left, so its caller is the one to show.
  const backtrace = page.getByRole('region', { name: 'Backtrace' });
  await page.getByText('window->pulses is zero').waitFor();
  await backtrace.getByRole('button', { name: 'per_pulse' }).click();
  await backtrace.getByRole('button', { name: 'flow_update' }).click();
  await backtrace.getByRole('button', { name: /^window 0x/ }).click();
  await backtrace.getByText('428', { exact: true }).waitFor();
  await backtrace.getByText('return flow_rate(window)').waitFor();
  await page.mouse.move(0, 0);
  await page.evaluate(() => scrollTo(0, 0));
  await page.screenshot({ path: 'docs/issue.png' });
} finally {
  await browser.close();
  server.kill();
}
