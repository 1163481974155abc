import { Socket } from 'node:net';
import { causeOf, FieldtraceError, messageOf } from '../../model/errors.js';
import type { Notice } from '../../store/state/fleet-state.js';
import { EVENT_WORDS, headlineOf, type Message, shortLine } from './message.js';
import type { Outcome } from './notices.js';

const TIMEOUT_MS = 30_000;
const MAX_SUBJECT = 150;
const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|::1)$/;

export const NO_MAIL_SERVER = 'The server cannot send mail. Start it with --smtp and --mail-from.';

export interface MailSettings {
  /** smtp://USER:PASSWORD@HOST:PORT, or smtps:// for TLS from the start. */
  url: string;
  /** In place of the URL's, which would need percent-encoding. */
  password?: string;
  from?: string;
}

/** Sends through the operator's mail server. Nothing that it says or throws holds the password. */
export class Mailer {
  readonly #server: { host: string; port: number; secure: boolean; auth?: { user: string; pass: string } };
  private readonly from: string;

  constructor({ url, password, from }: MailSettings) {
    const { user, pass = '', ...server } = parseServer(url);
    if (!from?.includes('@'))
      throw new FieldtraceError('usage', "With --smtp, give the sender's address as --mail-from.");
    if (Boolean(user) !== Boolean(password || pass))
      throw new FieldtraceError(
        'usage',
        'Give --smtp both a user and a password (FIELDTRACE_SMTP_PASSWORD), or neither.',
      );
    this.#server = { ...server, auth: user ? { user, pass: password || pass } : undefined };
    this.from = from;
  }

  async deliver(to: readonly string[], { id, body }: Notice, stop: AbortSignal): Promise<Outcome> {
    const { createTransport } = await import('nodemailer');
    const { host, auth } = this.#server;
    const message = JSON.parse(body) as Message;
    const socket = new Socket();
    const end = (): void => void socket.destroy(new Error('the server is stopping'));
    socket.on('error', () => undefined);
    stop.addEventListener('abort', end);
    const transport = createTransport({
      ...this.#server,
      socket,
      // A password crosses no network in the clear.
      requireTLS: auth !== undefined && !LOOPBACK.test(host),
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
      dnsTimeout: TIMEOUT_MS,
    });
    try {
      const { rejectedErrors = [] } = (await transport.sendMail({
        from: this.from,
        to: to.map((address) => ({ name: '', address })),
        // A mail reader would decode =?...?= in a subject.
        subject: shortLine(headlineOf(message), MAX_SUBJECT).replaceAll('=?', '= ?'),
        text: textOf(message),
        messageId: `<${id}@fieldtrace>`,
        headers: { 'Auto-Submitted': 'auto-generated' },
      })) as { rejectedErrors?: Refusal[] };
      const refusals = rejectedErrors.map(({ recipient, response }) => `${recipient} (${response})`).join(', ');
      return { isDelivered: true, problem: refusals ? this.shown(`The mail server refused ${refusals}.`) : undefined };
    } catch (error) {
      const { response } = error as Refusal;
      const problem = response
        ? `The mail server refused: ${messageOf(error)}`
        : `The mail server cannot be reached (${messageOf(error) || causeOf(error)}).`;
      return { isDelivered: false, problem: this.shown(problem) };
    } finally {
      stop.removeEventListener('abort', end);
      transport.close();
    }
  }

  /** A mail server may repeat the command that it refuses. */
  private shown(problem: string): string {
    const { user, pass } = this.#server.auth ?? {};
    const encoded = (text: string): string => Buffer.from(text).toString('base64');
    const secrets = pass ? [encoded(`\0${user}\0${pass}`), encoded(pass), pass] : [];
    return shortLine(secrets.reduce((text, secret) => text.replaceAll(secret, '(hidden)'), problem));
  }
}

interface Refusal {
  recipient?: string;
  response?: string;
}

function parseServer(text: string): { host: string; port: number; secure: boolean; user?: string; pass?: string } {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(text);
    const secure = protocol === 'smtps:';
    if ((secure || protocol === 'smtp:') && hostname && /^\/?$/.test(pathname + search + hash)) {
      const [user, pass] = [username, password].map(decodeURIComponent);
      return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || (secure ? 465 : 587), secure, user, pass };
    }
  } catch {
    // Refused below, without the text, which may hold the password.
  }
  throw new FieldtraceError(
    'usage',
    'Write --smtp like smtp://USER@HOST:587 or smtps://USER@HOST, with the password in FIELDTRACE_SMTP_PASSWORD.',
  );
}

function textOf({ name, entries, link }: Message): string {
  const paragraphs = entries.map((entry) => [`${EVENT_WORDS[entry.event]}: ${entry.text}`, entry.link]);
  paragraphs.push([`Fieldtrace sent this for the rule "${name}".`, link]);
  return `${paragraphs.map((lines) => lines.filter(Boolean).join('\n')).join('\n\n')}\n`;
}
