// npm run check:keycloak. Signs in against a real Keycloak from Maven Central. Needs Java, Maven and Chromium.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { run } from '../test/support/firmware.js';
import { toolFolder } from '../test/support/on-demand.js';
import { findProgram } from '../test/support/system-packages.js';

const VERSION = '26.5.6';
const [KEYCLOAK, SERVER] = ['http://localhost:48080', 'http://127.0.0.1:48081'];
const PASSWORD = 'a long password';
const USERS = { admin: ['ferrite-admin'], provisioner: ['ferrite-provisioner'], viewer: [] };

const clientOf = (clientId: string) => ({
  clientId,
  publicClient: true,
  directAccessGrantsEnabled: true,
  redirectUris: [`${SERVER}/*`],
  attributes: { 'pkce.code.challenge.method': 'S256' },
});
const REALM = {
  realm: 'ferrite',
  enabled: true,
  roles: {
    realm: Object.values(USERS)
      .flat()
      .map((name) => ({ name })),
  },
  clients: [clientOf('ferrite-dashboard'), clientOf('another')],
  users: Object.entries(USERS).map(([username, realmRoles]) => ({
    username,
    realmRoles,
    enabled: true,
    firstName: username,
    lastName: 'test',
    email: `${username}@example.com`,
    credentials: [{ type: 'password', value: PASSWORD }],
  })),
};

async function waitFor(url: string) {
  for (let tries = 0; !(await fetch(url).catch(() => undefined))?.ok; await sleep(1000))
    assert(++tries < 600, `${url} is not up`);
}

async function tokensOf(username: string, client = 'ferrite-dashboard', realm = 'ferrite') {
  const body = new URLSearchParams({
    grant_type: 'password',
    scope: 'openid',
    client_id: client,
    username,
    password: PASSWORD,
  });
  return (await fetch(`${KEYCLOAK}/realms/${realm}/protocol/openid-connect/token`, { method: 'POST', body })).json();
}

async function check(what: string, token: string, expected: number[]) {
  const statusOf = async (path: string) =>
    (await fetch(`${SERVER}/api/v1/${path}`, { headers: { authorization: `Bearer ${token}` } })).status;
  assert.deepEqual([await statusOf('issues'), await statusOf('keys'), await statusOf('users')], expected, what);
  console.log(`ok  ${what}`);
}

const download = toolFolder(`keycloak-${VERSION}`, (folder) =>
  run(
    'mvn',
    ['-q', 'dependency:copy', `-Dartifact=org.keycloak:keycloak-quarkus-dist:${VERSION}:tar.gz`, '-DoutputDirectory=.'],
    { cwd: folder },
  ),
);
const home = mkdtempSync(join(tmpdir(), 'fieldtrace-keycloak-'));
run('tar', ['-xzf', join(download, `keycloak-quarkus-dist-${VERSION}.tar.gz`), '--strip-components=1', '-C', home]);
mkdirSync(join(home, 'data/import'), { recursive: true });
writeFileSync(join(home, 'data/import/ferrite-realm.json'), JSON.stringify(REALM));
const launch = (program: string, args: string[], env: object) =>
  spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'inherit'] });
const children = [
  launch(
    join(home, 'bin/kc.sh'),
    ['start-dev', '--import-realm', '--http-host=127.0.0.1', `--http-port=${new URL(KEYCLOAK).port}`],
    { KC_BOOTSTRAP_ADMIN_USERNAME: 'root', KC_BOOTSTRAP_ADMIN_PASSWORD: PASSWORD },
  ),
  launch(
    process.execPath,
    ['dist/cli/launcher.cjs', 'serve', '--no-mqtt', '--port', new URL(SERVER).port, '--data', join(home, 'fieldtrace')],
    { KEYCLOAK_URL: KEYCLOAK, KEYCLOAK_REALM: 'ferrite', KEYCLOAK_CLIENT_ID: 'ferrite-dashboard' },
  ),
];
const browser = await chromium.launch({
  executablePath: findProgram('chromium'),
  args: ['--disable-background-networking'],
});
try {
  await waitFor(`${KEYCLOAK}/realms/ferrite`);
  for (const role of Object.keys(USERS)) {
    const page = await browser.newPage();
    await page.goto(`${SERVER}/access`);
    await page.getByRole('button', { name: 'Sign in with SSO' }).click();
    await page.locator('#username').fill(role);
    await page.locator('#password').fill(PASSWORD);
    await page.keyboard.press('Enter');
    await page.getByText(`Signed in as ${role}, with the role ${role}`).waitFor();
    console.log(`ok  the browser of ${role}`);
  }
  await check("an admin's token", (await tokensOf('admin')).access_token, [200, 200, 200]);
  await check("a provisioner's token", (await tokensOf('provisioner')).access_token, [200, 200, 403]);
  await check("a viewer's token", (await tokensOf('viewer')).access_token, [200, 403, 403]);
  await check("another client's token", (await tokensOf('admin', 'another')).access_token, [401, 401, 401]);
  for (const kind of ['id_token', 'refresh_token'])
    await check(`a token of the kind ${kind}`, (await tokensOf('admin'))[kind], [401, 401, 401]);

  const headers = {
    authorization: `Bearer ${(await tokensOf('root', 'admin-cli', 'master')).access_token}`,
    'content-type': 'application/json',
  };
  const key = {
    name: 'next',
    providerId: 'rsa-generated',
    providerType: 'org.keycloak.keys.KeyProvider',
    config: { priority: ['1000'] },
  };
  const headOf = async () => (await tokensOf('admin')).access_token.split('.')[0];
  const before = await headOf();
  await fetch(`${KEYCLOAK}/admin/realms/ferrite/components`, { method: 'POST', headers, body: JSON.stringify(key) });
  assert.notEqual(await headOf(), before);
  await check('a token right after the keys were rotated', (await tokensOf('admin')).access_token, [200, 200, 200]);
} finally {
  await browser.close();
  await Promise.all(children.map((child) => child.kill() && once(child, 'close')));
  rmSync(home, { recursive: true });
}
