import type { OpenShell, ShellLine } from '../model/shell.js';
import { apiUrl } from './api-url.js';
import { dial, type RelaySocket } from './socket.js';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 30_000;

export interface OfferOptions {
  /** The Fieldtrace server. */
  url: string;
  apiKey: string;
  deviceId: string;
  /** Hears when the shell comes and goes, and why. */
  onNotice?(message: string): void;
}

/** Keeps a connection to the server, through which its admins open a shell. Returns what ends it. */
export function keepOffering({ url, apiKey, deviceId, onNotice }: OfferOptions, open: OpenShell): () => void {
  const target = apiUrl(url, 'shells/offer', { device: deviceId });
  let socket: RelaySocket;
  let line: ShellLine | undefined;
  let retry: NodeJS.Timeout | undefined;
  let delay = FIRST_RETRY_MS;
  let isStopped = false;
  let lastNotice = '';
  const notify = (message: string): void => {
    if (message !== lastNotice) onNotice?.(message);
    lastNotice = message;
  };
  const hangUp = (): void => {
    const old = line;
    line = undefined;
    old?.close();
  };
  const connect = (): void => {
    let refusal: string | undefined;
    socket = dial(
      target,
      { 'x-api-key': apiKey },
      {
        onBytes: (bytes) => line?.write(bytes),
        onMessage(message) {
          if (message.type === 'resize') line?.resize?.(message.columns, message.rows);
          else hangUp();
          if (message.type === 'close' && message.code) refusal = message.reason;
          if (message.type === 'offered') {
            delay = FIRST_RETRY_MS;
            notify('Admins of the server can open the shell.');
          }
          if (message.type !== 'open') return;
          const own: ShellLine = open({
            show: (bytes) => socket.send(bytes),
            end: (reason) => line === own && socket.send({ type: 'close', reason }),
          });
          line = own;
        },
        onClose(error) {
          hangUp();
          if (isStopped) return;
          notify(`The remote shell is off. ${error?.message ?? refusal ?? 'The server hung up.'} Trying again.`);
          retry = setTimeout(connect, delay * (0.5 + Math.random()));
          delay = Math.min(delay * 2, LAST_RETRY_MS);
        },
      },
    );
  };
  connect();
  return () => {
    isStopped = true;
    clearTimeout(retry);
    socket.close();
  };
}
