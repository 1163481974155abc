import { bytesToHex } from '../../model/hex.js';
import { formatUptime } from '../../model/wording/display.js';
import { hexRows } from '../hexdump.js';
import { encodeUtf8 } from '../utf8.js';
import type { ByteRing } from './byte-ring.js';
import type { Channel, LogEntry } from './entry.js';
import type { LogBackend } from './logger.js';

export type Layout = 'zephyr' | 'sys_log' | 'json';

export interface LayoutOptions {
  /** Default: zephyr. */
  layout?: Layout;
  /** Default: false. */
  colours?: boolean;
}

/** The text layouts have four levels, so the rest take the nearest. */
const TAGS: Record<Channel, string> = {
  debug: 'dbg',
  info: 'inf',
  test: 'inf',
  warning: 'wrn',
  error: 'err',
  critical: 'err',
  fatal: 'err',
};
const COLOURS: Record<string, string> = { wrn: '\x1b[1;33m', err: '\x1b[1;31m' };

/** A message may hold text from anywhere, which must not steer the reader's terminal. */
export function inert(text: string): string {
  return text.replace(
    /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** The text of an entry, with its line feed unless more of the line follows. */
export function layOut(entry: LogEntry, { layout = 'zephyr', colours }: LayoutOptions = {}): string {
  const { level, module, uptimeMs, data, piece } = entry;
  if (layout === 'json') {
    return `${JSON.stringify({ type: 'log', level, module, message: entry.message, uptimeMs, data: data && bytesToHex(data) })}\n`;
  }
  const message = inert(entry.message);
  const ending = piece === 'first' || piece === 'more' ? '' : '\n';
  if (level === undefined || piece === 'more' || piece === 'last') return message + ending;

  const tag = TAGS[level];
  const stamp =
    layout === 'zephyr'
      ? `[${formatUptime(uptimeMs)},${String(Math.floor((uptimeMs % 1) * 1000)).padStart(3, '0')}] `
      : '';
  const head =
    layout === 'zephyr'
      ? `<${tag}> ${module}: `
      : `[${module}] [${tag.toUpperCase()}] ${entry.function ?? 'anonymous'}: `;
  const rows = hexRows(data ?? new Uint8Array()).map(
    ({ hex, text }) => `\n${' '.repeat(stamp.length + head.length)}${hex}|${text}`,
  );
  const body = head + message + rows.join('');
  const colour = colours ? COLOURS[tag] : undefined;
  return stamp + (colour ? `${colour}${body}\x1b[0m` : body) + ending;
}

/** A backend that hands text to a function, such as one that writes to a UART or to stdout. */
export function textBackend(name: string, write: (text: string) => void, options: LayoutOptions = {}): LogBackend {
  let openModule: string | undefined;
  return {
    name,
    takesPieces: options.layout !== 'json',
    takesFunction: options.layout === 'sys_log',
    write(entry) {
      const { piece, module } = entry;
      const continues = (piece === 'more' || piece === 'last') && openModule === module;
      // A line that another has broken into goes on under a header of its own.
      const own = continues || !piece ? entry : { ...entry, piece: piece === 'last' ? undefined : ('first' as const) };
      write((openModule !== undefined && !continues ? '\n' : '') + layOut(own, options));
      openModule = piece === 'first' || piece === 'more' ? module : undefined;
    },
  };
}

export function ringBackend(ring: ByteRing, options?: LayoutOptions): LogBackend {
  return textBackend('ring', (text) => ring.write(encodeUtf8(text)), options);
}
