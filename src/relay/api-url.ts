import { FieldtraceError } from '../model/errors.js';

export const DEFAULT_SERVER = 'http://127.0.0.1:4000';

/** The address of a route of the API. */
export function apiUrl(server: string, path: string, query: Record<string, string | undefined> = {}): URL {
  if (!/^https?:\/\//.test(server) || !URL.canParse(server))
    throw new FieldtraceError('usage', `"${server}" is not a server URL. Write it like http://127.0.0.1:4000.`);
  const url = new URL(`api/v1/${path}`, server.endsWith('/') ? server : `${server}/`);
  for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
  return url;
}

export function brokerUrl(text: string): URL {
  if (/^(?:mqtts?|wss?):\/\/./.test(text) && URL.canParse(text)) return new URL(text);
  throw new FieldtraceError('usage', 'The broker is not a URL. Write it like mqtt://USER:PASSWORD@HOST:1883.');
}
