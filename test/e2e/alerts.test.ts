import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startChatService } from '../support/chat-services.js';
import { eventually, fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { demoFile } from '../support/fleet.js';
import { MAIL_PASSWORD, startMailServer } from '../support/mail-server.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

it('a new issue is mailed with its link, while the same rule shows why its webhook refuses', async () => {
  const [mail, slack] = [await startMailServer(), await startChatService('slack')];
  const options = ['--smtp', mail.url, '--mail-from', 'fieldtrace@example.com', '--webhook-network', '127.0.0.1'];
  const server = await startServer(['--data', join(root, 'data'), ...options], {
    ...SECRETS,
    FIELDTRACE_SMTP_PASSWORD: MAIL_PASSWORD,
  });
  const cli = (line: string) => fieldtrace(line.split(' '), { env: { ...SECRETS, FIELDTRACE_SERVER: server.url } });
  slack.refuses = true;
  await cli(`alerts add New new-issue ${slack.url} --format slack --email a@example.com,b@example.com`);
  await server.ingest(demoFile('overpressure-1.4.2.log'), { 'x-device-id': 'pump-1' });

  await eventually(() => expect(mail.mails).toHaveLength(1));
  const [issue] = (await server.get('issues')).items;
  expect(mail.mails[0]).toMatchObject({
    to: ['a@example.com', 'b@example.com'],
    subject: expect.stringMatching(/^\[New\] New issue in 1\.4\.2: Assertion failed: kpa < 650 \(pump\.c:\d+\)$/),
    text: expect.stringContaining(`${server.url}/issues/${issue.id}\n`),
  });
  await eventually(async () => expect((await cli('alerts list')).stdout).toContain('answered 400: invalid_blocks'));
  expect((await cli('alerts incidents --state open')).stdout).toMatch(/New +New issue in 1\.4\.2/);
  const shown = [await server.get('alerts'), await server.get('audit'), await server.stop()];
  expect(JSON.stringify(shown)).not.toContain(MAIL_PASSWORD);
});
