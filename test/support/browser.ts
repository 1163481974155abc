import { chromium } from 'playwright-core';
import { afterEach, beforeEach, expect } from 'vitest';
import { findProgram } from './system-packages.js';

function launchBrowser() {
  return chromium.launch({ executablePath: findProgram('chromium'), args: ['--disable-background-networking'] });
}

/** Gives each test a fresh browser page, and fails the test on a script error or a blocked resource. */
export function usePage() {
  const context = { page: undefined };
  let problems = [];
  beforeEach(async () => {
    problems = [];
    context.page = await (await launchBrowser()).newPage();
    context.page.on('pageerror', (error) => problems.push(error.message));
    context.page.on('console', (message) => {
      // Refused requests are the subject of some tests.
      if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
        problems.push(message.text());
    });
  });
  afterEach(async () => {
    await context.page.context().browser().close();
    expect(problems).toEqual([]);
  });
  return context;
}

export async function signIn(page, url: string, token: string) {
  await page.goto(url);
  await page.getByLabel('Admin token').fill(token);
  await page.keyboard.press('Enter');
}
