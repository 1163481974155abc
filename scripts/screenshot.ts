// Takes the README's screenshot from the demo. Needs a build, and Chromium.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright-core';
import { findProgram } from '../test/support/system-packages.js';

const server = spawn(process.execPath, ['dist/cli/launcher.cjs', 'serve', '--demo', '--port', '0']);
const browser = await chromium.launch({ executablePath: findProgram('chromium') });
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 840 } });
  for await (const line of createInterface(server.stdout)) {
    const link = /http\S+#signin=\S+/.exec(line)?.[0];
    if (link && (await page.goto(link))) break;
  }
  await page.getByRole('link', { name: 'division by zero' }).click();
  await page.getByText('only 0 pulses').waitFor();
  await page.screenshot({ path: 'docs/issue.png' });
} finally {
  await browser.close();
  server.kill();
}
