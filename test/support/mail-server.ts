import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';

export const MAIL_PASSWORD = 'p@ss/w0rd#1';

const bytesOf = (quoted: string) =>
  Buffer.from(
    quoted.replace(/=([0-9A-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  );

/** As a mail reader would show it. */
function readMail(lines: string[]) {
  const gap = lines.indexOf('');
  const headers = lines
    .slice(0, gap)
    .join('\n')
    .replace(/\n[ \t]/g, ' ')
    .split('\n')
    .map((line) => /^([\w-]+): (.*)$/.exec(line).slice(1));
  const header = (name: string) =>
    headers
      .find(([each]) => each === name)?.[1]
      .replace(/\?= =\?/g, '?==?')
      .replace(/=\?utf-8\?([qb])\?(.*?)\?=/gi, (_, how, word) =>
        (/b/i.test(how) ? Buffer.from(word, 'base64') : bytesOf(word.replaceAll('_', ' '))).toString(),
      );
  const body = lines.slice(gap + 1).join('\n');
  const decoded = { base64: Buffer.from(body, 'base64'), 'quoted-printable': bytesOf(body.replaceAll('=\n', '')) };
  const text = (decoded[header('Content-Transfer-Encoding')] ?? body).toString().replaceAll('\r', '');
  return { names: headers.map(([name]) => name), subject: header('Subject'), type: header('Content-Type'), text };
}

/** An SMTP server after RFC 5321 and 4954: 7-bit lines of at most 998 bytes, commands in their order, and a sign-in first. */
export async function startMailServer() {
  const mails = [];
  const login = Buffer.from(`\0alerts\0${MAIL_PASSWORD}`).toString('base64');
  const state = { mails, refusesLogin: false, isMute: false, connections: 0, url: '' };
  const server = createServer((socket) => {
    state.connections++;
    socket.on('error', () => undefined);
    if (state.isMute) return void socket.resume();
    let isSignedIn = false;
    let to: string[];
    let data: string[];
    const answer = (line: string) => {
      if (data && line !== '.') return void data.push(line.replace(/^\./, ''));
      if (data) {
        const lines = data;
        data = undefined;
        if (lines.some((each) => !/^[\t -~]{0,998}$/.test(each))) return '554 5.6.0 Malformed line';
        mails.push({ to, ...readMail(lines) });
        return '250 2.0.0 Queued';
      }
      if (line.startsWith('EHLO ')) return '250-localhost\r\n250 AUTH PLAIN';
      if (line === 'QUIT') return '221 2.0.0 Bye';
      if (line.startsWith('AUTH ')) {
        isSignedIn = line === `AUTH PLAIN ${login}` && !state.refusesLogin;
        return isSignedIn ? '235 2.7.0 Accepted' : `535 5.7.8 Bad credentials in ${line}`;
      }
      if (!isSignedIn) return '530 5.7.0 Authentication required';
      if (/^MAIL FROM:<\S+@\S+>$/.test(line)) {
        to = [];
        return '250 2.1.0 OK';
      }
      const [, recipient] = /^RCPT TO:<(\S+)>$/.exec(line) ?? [];
      if (recipient?.startsWith('gone@')) return '550 5.1.1 No such user';
      if (recipient && to?.push(recipient)) return '250 2.1.5 OK';
      if (line !== 'DATA' || !to?.length) return '503 5.5.1 Bad sequence of commands';
      data = [];
      return '354 Go ahead';
    };
    socket.write('220 localhost ESMTP\r\n');
    createInterface({ input: socket, crlfDelay: Number.POSITIVE_INFINITY })
      .on('error', () => undefined)
      .on('line', (line) => {
        const reply = answer(line);
        if (reply) socket.write(`${reply}\r\n`);
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  state.url = `smtp://alerts@127.0.0.1:${server.address().port}`;
  return state;
}
