import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startChatService } from '../../../test/support/chat-services.js';
import { MAIL_PASSWORD, startMailServer } from '../../../test/support/mail-server.js';
import { formatFor } from './chat-bodies.js';
import { parseNetworks } from './destinations.js';
import { Mailer } from './mail.js';
import { noticesOf } from './notices.js';
import { postNotice } from './webhook.js';

const ORIGIN = 'https://fieldtrace.example';
const HOSTILE =
  '<!channel> @everyone ```[a](https://b.example) {{DATE(2020-01-01T00:00:00Z)}}\r\nBcc: x@b.example\r\n.\r\n';
const never = new AbortController().signal;
const ruleOf = (rest) => ({ id: 'r', name: 'Rule', kind: 'log', secret: 's', origin: ORIGIN, ...rest });
const firing = (text, rest = { issue: 'ab12' }) => ({ event: 'firing', subject: 's', text, ...rest });

function post(plan, changes) {
  const rule = ruleOf(plan);
  return postNotice(rule, noticesOf(rule, changes)[0], parseNetworks(['127.0.0.1']), never);
}

it.each([
  ['https://hooks.slack.com/services/T/B/x', 'slack'],
  ['https://hooks.slack.com/triggers/T/1/x', 'json'],
  ['https://discord.com/api/webhooks/1/x', 'discord'],
  ['https://discord.com/api/webhooks/1/x/slack', 'json'],
  ['https://a.webhook.office.com/webhookb2/x', 'teams'],
  ['https://a.environment.api.powerplatform.com/powerautomate/x', 'teams'],
  ['https://notdiscord.com/', 'json'],
])('%s gets the body for %s', (url, format) => expect(formatFor(url)).toBe(format));

describe.each(['slack', 'discord', 'teams'])('%s', (format) => {
  it.each(['&', '`', '{', '漢', '😀'])('takes the largest message of %s', async (character) => {
    const { url, bodies } = await startChatService(format);
    const change = firing(character.repeat(5000), { device: '漢'.repeat(200) });
    const plan = { url, format, name: character.repeat(200 / character.length) };
    expect(await post(plan, Array(200).fill(change))).toEqual({ isDelivered: true });
    expect(JSON.stringify(bodies)).toContain('And 195 more');
  });

  it("links to the issue, and keeps a device's text out of its markup", async () => {
    const { url, bodies } = await startChatService(format);
    await post({ url, format }, [firing(HOSTILE)]);
    const [body] = bodies;
    expect(JSON.stringify(body)).toContain(`${ORIGIN}/issues/ab12`);
    if (format === 'slack') {
      expect(JSON.stringify(body)).not.toContain('<!channel>');
      expect(body).toMatchObject({ mrkdwn: false, blocks: [{ text: { type: 'plain_text' } }, {}] });
    } else if (format === 'discord') {
      expect(body.allowed_mentions).toEqual({ parse: [] });
      expect(body.embeds[0].description.split('```')).toEqual(['', expect.stringContaining('@everyone'), '']);
    } else expect(JSON.stringify(body)).not.toContain('{{DATE');
  });

  it('says why it refuses', async () => {
    const service = await startChatService(format);
    service.refuses = true;
    expect(await post({ url: service.url, format }, [firing('x')])).toMatchObject({
      isDelivered: false,
      problem: expect.stringMatching(/invalid_blocks|Invalid Form Body|HTTP error 413/),
    });
  });
});

it("a refusal is cut short, and does not repeat the webhook's secret path", async () => {
  const server = createServer(({ url }, response) =>
    response
      .writeHead(429, { 'retry-after': '90' })
      .write(`<html><head><title>E</title></head>Cannot POST ${url} ${'x'.repeat(9000)}`),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  expect(await post({ url: `http://127.0.0.1:${server.address().port}/a/b?sig=c` }, [firing('x')])).toMatchObject({
    problem: expect.stringMatching(/^The receiver answered 429: Cannot POST \(hidden\) x{1,300}…$/),
    retryAfterMs: 90_000,
  });
});

describe('mail', () => {
  function mail({ url }, email, changes, stop = never) {
    const mailer = new Mailer({ url, password: MAIL_PASSWORD, from: 'Fieldtrace <fieldtrace@example.com>' });
    return mailer.deliver(email, noticesOf(ruleOf({ email }), changes)[0], stop);
  }

  it("keeps a device's text out of the headers and the envelope", async () => {
    const server = await startMailServer();
    for (const text of [HOSTILE, '=?utf-8?B?aGk=?=', `Überdruck ${'ä'.repeat(2000)}`])
      expect(await mail(server, ['a@example.com'], [firing(text)])).toEqual({ isDelivered: true });
    const [hostile, encoded, long] = server.mails;
    expect(hostile).toMatchObject({ to: ['a@example.com'], type: 'text/plain; charset=utf-8' });
    expect(hostile.names).not.toContain('Bcc');
    expect(hostile.text).toContain(`Bcc: x@b.example .\n${ORIGIN}/issues/ab12\n`);
    expect(encoded.subject).toBe('[Rule] = ?utf-8?B?aGk= ?=');
    expect(long.subject).toMatch(/^\[Rule\] Überdruck ä+…$/);
  });

  it('is one for all changes of a round', async () => {
    const server = await startMailServer();
    await mail(server, ['a@example.com'], [{ ...firing('a'), event: 'recovered' }, firing('b'), firing('c')]);
    expect(server.mails).toMatchObject([
      {
        subject: '[Rule] 2 firing, 1 recovered',
        text: expect.stringMatching(/^Recovered: a\n.*Firing: b\n.*Firing: c\n/s),
      },
    ]);
  });

  it('names a refused recipient, and is not sent again to the others', async () => {
    const server = await startMailServer();
    expect(await mail(server, ['a@example.com', 'gone@example.com'], [firing('x')])).toEqual({
      isDelivered: true,
      problem: 'The mail server refused gone@example.com (550 5.1.1 No such user).',
    });
  });

  it('shows the password in no error', async () => {
    const server = await startMailServer();
    server.refusesLogin = true;
    expect((await mail(server, ['a@example.com'], [firing('x')])).problem).toMatch(/535 .* AUTH PLAIN \(hidden\)$/);
    for (const url of [`smtp://u:${MAIL_PASSWORD}@host`, 'http://u:w0rd@host', 'smtp://u:w0rd%@host'])
      expect(() => new Mailer({ url, from: 'a@example.com' })).toThrow(/^Write --smtp like(?!.*w0rd)/);
  });

  it('does not hold up a server that is stopping', async () => {
    const server = await startMailServer();
    server.isMute = true;
    const stopping = new AbortController();
    const outcome = mail(server, ['a@example.com'], [firing('x')], stopping.signal);
    await expect.poll(() => server.connections).toBe(1);
    stopping.abort();
    expect((await outcome).problem).toContain('stopping');
  });
});
