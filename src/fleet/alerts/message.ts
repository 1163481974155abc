/** What a person is told of a rule's changes, whichever way it reaches them. */

export type AlertEvent = 'firing' | 'recovered' | 'test';

export interface Entry {
  event: AlertEvent;
  /** From a device, so it may hold anything. It is one line of at most `MAX_TEXT`. */
  text: string;
  /** Absent if the server does not know its own address. */
  link?: string;
}

export interface Message {
  /** The rule's. */
  name: string;
  entries: Entry[];
  /** The page with all incidents. */
  link?: string;
}

const MAX_TEXT = 500;

export const EVENT_WORDS: Record<AlertEvent, string> = { firing: 'Firing', recovered: 'Recovered', test: 'Test' };

/** One line, without what reorders text, and without half a character at the cut. */
export function shortLine(text: string, most = MAX_TEXT): string {
  const line = text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();
  return (line.length > most ? `${line.slice(0, most - 1)}…` : line).replace(/\p{Cs}/gu, '');
}

/** For a subject, or the notification on a phone. */
export function headlineOf({ name, entries }: Message): string {
  const [only] = entries;
  if (only && entries.length === 1) return `[${name}] ${only.event === 'recovered' ? 'Recovered: ' : ''}${only.text}`;
  const counts = Object.keys(EVENT_WORDS).flatMap((event) => {
    const count = entries.filter((entry) => entry.event === event).length;
    return count > 0 ? [`${count} ${event}`] : [];
  });
  return `[${name}] ${counts.join(', ')}`;
}
