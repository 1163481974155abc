import { type IncomingMessage, type OutgoingHttpHeaders, request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { buffer } from 'node:stream/consumers';
import type { ErrorBody, IngestReceipt, SymbolUpload } from '../model/api.js';
import { causeOf, type ErrorCode, FieldtraceError } from '../model/errors.js';
import type { Software } from '../model/records.js';
import { apiUrl } from '../relay/api-url.js';

const SILENCE_MS = 180_000;
const MAX_RETRY_AFTER_MS = 3600_000;

export interface ServerAccess {
  url: string;
  ingestKey?: string;
  adminToken?: string;
}

export interface IngestOptions extends Software {
  device?: string;
  format?: string;
  stream?: string;
  clockHz?: number;
  encoding?: string;
  idempotencyKey?: string;
  ageMs?: number;
}

/** The server is there, and cannot take the request now. */
export class Unavailable extends FieldtraceError {
  constructor(
    message: string,
    readonly retryAfterMs: number,
  ) {
    super('unreachable', message);
  }
}

type Fields = Record<string, string | undefined>;

/** Calls a Fieldtrace server. A failure that is worth another try has the code `unreachable`. */
export class ServerClient {
  private readonly base: URL;

  constructor(private readonly access: ServerAccess) {
    this.base = apiUrl(access.url, '');
  }

  ingest(bytes: Uint8Array, options: IngestOptions): Promise<IngestReceipt> {
    return this.exchange(
      'ingest',
      bytes,
      { format: options.format, clockHz: options.clockHz?.toString(), charset: options.encoding },
      {
        'x-api-key': this.access.ingestKey,
        'x-device-id': options.device,
        'x-software-type': options.softwareType,
        'x-software-version': options.softwareVersion,
        'x-build-id': options.buildId,
        'x-stream-id': options.stream,
        'x-age-ms': options.ageMs?.toString(),
        'idempotency-key': options.idempotencyKey,
      },
    );
  }

  uploadSymbols(elf: Uint8Array, details: Fields): Promise<SymbolUpload> {
    return this.exchange('symbols', elf, details, {});
  }

  get<T>(path: string): Promise<T> {
    return this.request('GET', path, {});
  }

  /** The body is JSON, or bytes as they are. */
  async request<T>(method: string, path: string, query: Fields, body?: object): Promise<T> {
    const isJson = body !== undefined && !(body instanceof Uint8Array);
    const bytes = isJson ? Buffer.from(JSON.stringify(body)) : body;
    return this.exchange(path, bytes, query, isJson ? { 'content-type': 'application/json' } : {}, method);
  }

  async download(path: string): Promise<Uint8Array> {
    return this.whole(await this.stream(path));
  }

  stream(path: string): Promise<AsyncIterable<Uint8Array>> {
    return this.call(path, undefined, {}, {});
  }

  private async exchange<T>(
    path: string,
    body: Uint8Array | undefined,
    query: Fields,
    fields: Fields,
    method = 'POST',
  ): Promise<T> {
    const answer = parseJson(await this.whole(await this.call(path, body, query, fields, method)));
    if (answer) return answer as T;
    throw new FieldtraceError('not-found', `${this.base.origin} does not answer as Fieldtrace does. Check --server.`);
  }

  private async call(
    path: string,
    body: Uint8Array | undefined,
    query: Fields,
    fields: Fields,
    method = 'GET',
  ): Promise<IncomingMessage> {
    const url = new URL(path, this.base);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
    const { adminToken } = this.access;
    const headers: OutgoingHttpHeaders = body
      ? { 'content-type': 'application/octet-stream', 'content-length': body.length }
      : {};
    for (const [name, value] of Object.entries({ ...fields, authorization: adminToken && `Bearer ${adminToken}` })) {
      if (!value) continue;
      if (/[\x00-\x1f\x7f]/.test(value))
        throw new FieldtraceError('usage', `The value for ${name} holds a control character.`);
      headers[name] = Buffer.from(value).toString('latin1');
    }

    const response = await send(method, url, headers, body).catch((error: unknown) => this.fail(error));
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const { error } = (parseJson(await this.whole(response)) ?? {}) as Partial<ErrorBody>;
    const message = error?.message ?? `${url.origin} answered ${status}, and not as Fieldtrace does. Check --server.`;
    if (status >= 500 || status === 429 || status === 408)
      throw new Unavailable(message, waitIn(response.headers['retry-after']));
    throw new FieldtraceError((error?.code as ErrorCode) ?? 'not-found', message);
  }

  private whole(response: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
    return buffer(response).catch((error: unknown) => this.fail(error));
  }

  private fail(error: unknown): never {
    const cause = causeOf(error);
    const remedy = /CERT|SIGNATURE/.test(cause)
      ? 'To trust its certificate, name the file in NODE_EXTRA_CA_CERTS.'
      : 'Start it with "fieldtrace serve", or check --server.';
    throw new FieldtraceError('unreachable', `Cannot reach the server at ${this.base.origin} (${cause}). ${remedy}`);
  }
}

/** Not `fetch`, which refuses to connect to some ports. */
function send(method: string, url: URL, headers: OutgoingHttpHeaders, body?: Uint8Array): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const start = url.protocol === 'https:' ? requestHttps : requestHttp;
    const request = start(url, { method, headers, timeout: SILENCE_MS }, resolve);
    request.on('timeout', () => request.destroy(new Error('no answer')));
    request.on('error', reject).end(body);
  });
}

function parseJson(answer: Uint8Array): object | undefined {
  try {
    return JSON.parse(new TextDecoder().decode(answer)) as object;
  } catch {
    return undefined;
  }
}

/** Retry-After is seconds or a date. */
function waitIn(header = ''): number {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Math.min(MAX_RETRY_AFTER_MS, Math.max(0, ms || 0));
}
