import type { ErrorBody } from '../../model/api.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../../model/errors.js';
import { apiUrl } from '../../relay/api-url.js';
import type { Send } from '../telemetry/telemetry.js';

const TIMEOUT_MS = 30_000;

/** Posts to a Fieldtrace server. Any answer but success leaves the messages in the spool. */
export function httpSender({ url, apiKey }: { url: string; apiKey: string }): Send {
  const target = apiUrl(url, 'ingest', { format: 'fieldtrace' });
  return async (bytes) => {
    const response = await fetch(target, {
      method: 'POST',
      headers: { 'x-api-key': apiKey, 'content-type': 'application/octet-stream' },
      body: bytes as Uint8Array<ArrayBuffer>,
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: Error) => {
      const cause = systemCodeOf(error.cause) ?? messageOf(error.cause ?? error);
      throw new FieldtraceError('unreachable', `Cannot reach the server at ${target.origin} (${cause}).`);
    });
    const answer = (await response.json().catch(() => ({}))) as Partial<ErrorBody> & { records?: number };
    // A captive portal also answers 200.
    if (response.ok && answer.records !== undefined) return;
    throw new FieldtraceError(
      'unreachable',
      answer.error?.message ?? `${target.origin} answered ${response.status}, and not as Fieldtrace does.`,
    );
  };
}
