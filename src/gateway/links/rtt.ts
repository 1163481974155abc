import { FieldtraceError } from '../../model/errors.js';
import type { Link } from './link.js';
import { openTcp } from './tcp.js';

const JLINK_PORT = 19021;
const GREETING_START = 'SEGGER J-Link';
/** Its version, the probe, and the program that serves the port. */
const GREETING = /^SEGGER J-Link.*\r?\n(?:.*\r?\n)??Process: .*\r?\n/;
const MAX_GREETING_BYTES = 512;

/** The TCP port on which J-Link's software or OpenOCD serves an RTT channel. */
export async function openRtt(address: string): Promise<Link> {
  const full = address.replace(/^rtt:\/\/(?=$|[:?])/, 'rtt://127.0.0.1');
  const channel = URL.canParse(full) ? new URL(full).searchParams.get('channel') : null;
  if (channel !== null && !/^\d{1,2}$/.test(channel))
    throw new FieldtraceError('usage', `"${channel}" is not an RTT channel. Write it as rtt://HOST?channel=1.`);
  const tcp = await openTcp(full, JLINK_PORT);
  if (channel !== null) tcp.input.write(`$$SEGGER_TELNET_ConfigStr=RTTCh;${channel}$$`);
  return { ...tcp, output: withoutGreeting(tcp.output) };
}

/** In front of a binary format, J-Link's greeting would hide what that is. */
async function* withoutGreeting(output: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let head: string | undefined = '';
  for await (const bytes of output) {
    if (head === undefined) {
      yield bytes;
      continue;
    }
    head += Buffer.from(bytes).toString('latin1');
    const mayBeGreeting = GREETING_START.startsWith(head.slice(0, GREETING_START.length));
    if (mayBeGreeting && !GREETING.test(head) && head.length < MAX_GREETING_BYTES) continue;
    yield Buffer.from(head.replace(GREETING, ''), 'latin1');
    head = undefined;
  }
  if (head) yield Buffer.from(head, 'latin1');
}
