import type { ErrorBody } from '../../model/api.js';
import type { Order } from '../../model/device-requests.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../../model/errors.js';
import { isLabel } from '../../model/labels.js';
import { apiUrl } from '../../relay/api-url.js';
import type { Send } from '../telemetry/telemetry.js';

const TIMEOUT_MS = 30_000;

/** Posts to a Fieldtrace server. Any answer but success leaves the messages in the spool. */
export function httpSender({ url, apiKey }: { url: string; apiKey: string }): Send {
  const target = apiUrl(url, 'ingest', { format: 'fieldtrace' });
  const post = async (bytes: Uint8Array, headers = {}): Promise<Order | undefined> => {
    const response = await fetch(target, {
      method: 'POST',
      headers: { 'x-api-key': apiKey, 'content-type': 'application/octet-stream', ...headers },
      body: bytes as Uint8Array<ArrayBuffer>,
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: Error) => {
      const cause = systemCodeOf(error.cause) ?? messageOf(error.cause ?? error);
      throw new FieldtraceError('unreachable', `Cannot reach the server at ${target.origin} (${cause}).`);
    });
    const answer = (await response.json().catch(() => ({}))) as Partial<ErrorBody> & {
      records?: number;
      request?: Order;
    };
    // A captive portal also answers 200.
    if (response.ok && answer.records !== undefined) return answer.request;
    throw new FieldtraceError(
      'unreachable',
      answer.error?.message ?? `${target.origin} answered ${response.status}, and not as Fieldtrace does.`,
    );
  };
  const send: Send = async (bytes) => void (await post(bytes));
  send.exchange = (bytes, { device, lastRequest }) =>
    // A header's characters are bytes.
    post(
      bytes,
      isLabel(device) ? { 'x-device-id': Buffer.from(device).toString('latin1'), 'x-last-request': lastRequest } : {},
    );
  return send;
}
