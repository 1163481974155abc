import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { expect, it, onTestFinished } from 'vitest';
import { usePage } from '../support/browser.js';
import { fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { freePort } from '../support/free-port.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const ROLES = { boss: ['ferrite-admin'], guest: [] };

/** With a sign-in page of our own, because the provider's loads a font from the internet. */
async function startProvider(redirectUri: string) {
  const port = await freePort();
  const issuer = `http://localhost:${port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'ours', token_endpoint_auth_method: 'none', redirect_uris: [redirectUri] }],
    claims: { openid: ['sub'], profile: ['preferred_username', 'realm_access'] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, preferred_username: sub, realm_access: { roles: ROLES[sub] } }),
    }),
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
  });
  const server = createServer(async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return provider.callback()(request, response);
    if (request.method === 'GET')
      return response
        .setHeader('content-type', 'text/html')
        .end('<form method="post"><input name="who" aria-label="Who"></form>');
    const accountId = new URLSearchParams(await text(request)).get('who');
    if (!ROLES[accountId])
      return provider.interactionFinished(request, response, {
        error: 'access_denied',
        error_description: 'no such user',
      });
    const grant = new provider.Grant({ accountId, clientId: 'ours' });
    grant.addOIDCScope('openid profile');
    return provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return issuer;
}

describeWith(['chromium'], 'in a browser', () => {
  const browser = usePage();

  it('a user signs in at the provider, returns to the page, and has the role from there', async () => {
    const port = await freePort();
    const issuer = await startProvider(`http://127.0.0.1:${port}/callback`);
    const server = await startServer(['--data', join(root, 'sso'), '--port', `${port}`], {
      ...SECRETS,
      OIDC_ISSUER: issuer,
      OIDC_CLIENT_ID: 'ours',
    });
    onTestFinished(() => server.stop());
    expect(await (await fetch(`${server.url}/auth/mode`)).json()).toEqual({
      mode: 'keycloak',
      authority: issuer,
      client_id: 'ours',
    });
    const { page } = browser;
    const signIn = async (who: string, path = 'access') => {
      await page.context().clearCookies();
      await page.goto(`${server.url}/${path}`);
      if (path === 'access') await page.getByRole('button', { name: 'Sign in with SSO' }).click();
      await page.getByLabel('Who').fill(who);
      await page.keyboard.press('Enter');
    };
    await signIn('boss');
    await page.getByText('Signed in as boss, with the role admin').waitFor();
    await page.getByText('GET /callback').waitFor();
    await signIn('guest');
    await page.getByText('Signed in as guest, with the role viewer').waitFor();
    expect(await page.getByRole('link', { name: 'Shells' }).count()).toBe(0);
    await signIn('stranger');
    await page.getByRole('alert').getByText('no such user').waitFor();
    await signIn('guest', `auth/login?next=//localhost:${port}/access`);
    await page.waitForURL(`${server.url}/`);

    const forged = await fetch(`${server.url}/callback?code=x&state=y`, { redirect: 'manual' });
    expect(decodeURIComponent(forged.headers.get('location'))).toContain('another browser');
  });

  it('a local user from the command line signs in, and makes a key for a device', async () => {
    const server = await startServer(['--data', join(root, 'local')]);
    onTestFinished(() => server.stop());
    const env = { ...SECRETS, FIELDTRACE_SERVER: server.url };
    await fieldtrace(['users', 'set', 'line', '--role', 'provisioner', '--password-stdin'], {
      env,
      input: ' a long password\n',
    });
    const { page } = browser;
    await page.goto(`${server.url}/access`);
    await page.getByLabel('User').fill('line');
    await page.getByLabel('Password').fill(' a long password');
    await page.keyboard.press('Enter');
    await page.getByLabel('Only for the device').fill('pump-7');
    await page.keyboard.press('Enter');
    const key = (await page.getByText('export INGEST_API_KEY=').textContent()).split('=')[1];
    await server.ingest('hello\n', { 'x-api-key': key });
    expect((await server.get('logs')).items).toMatchObject([{ device: 'pump-7' }]);
    expect((await fieldtrace(['audit'], { env })).stdout).toMatch(/line .* POST \/api\/v1\/keys/);
  });
});
