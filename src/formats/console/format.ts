import type { Decoded, Decoder, Format, StreamMemory } from '../decoder.js';
import { CONSOLE_FORMAT } from './dialect.js';
import { parseLogLine } from './log-line.js';
import { toScreenLine } from './screen-line.js';
import { SharedLinkDecoder } from './shared-link.js';
import { ConsoleTextDecoder } from './text-decoder.js';

/** Text from a UART: log lines, plain prints, boot banners and faults, in any of the dialects, and chunks among them. */
export const consoleFormat: Format = {
  name: CONSOLE_FORMAT,
  createDecoder: (options) => new SharedLinkDecoder(CONSOLE_FORMAT, options),
};

/** For text that is known to come straight from the firmware, so that its first lines need not wait to show a prefix. */
export function createFirmwareTextDecoder(encoding: string | undefined): Decoder<Decoded> {
  return new ConsoleTextDecoder({ encoding, memory: { console: { hasBegun: true } } });
}

/** For lines that have lost their prefixes already. To search a bare report for one takes many times as long as to read it. */
export function mendedMemory(): StreamMemory {
  return { console: { isMended: true } };
}

/** For text that another format has found between or inside its own records. */
export function decodeConsole(bytes: Uint8Array): Decoded[] {
  return decodeConsoleAs(undefined, bytes);
}

export function decodeConsoleAs(encoding: string | undefined, bytes: Uint8Array): Decoded[] {
  const decoder = new ConsoleTextDecoder({ encoding });
  return decoder.push(bytes).concat(decoder.end());
}

/** Whether the text begins with a logger's time or level, as the rest of a cut line does not. */
export function beginsLogLine(bytes: Uint8Array): boolean {
  const { text } = toScreenLine({ bytes: bytes.subarray(0, 64), offset: 0, bareLineFeed: false });
  return /^\[[\d ]{2}[\d :.,-]{6}/.test(text) || parseLogLine(text)?.log.before === '';
}
