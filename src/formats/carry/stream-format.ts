/** Tells the format of a stream from pieces that may be of any size. */
import { consoleFormat } from '../console/format.js';
import { looksLikeText } from '../console/noise.js';
import type { DecoderOptions, Format } from '../decoder.js';
import { crashCatcherFormat } from '../dumps/crashcatcher/format.js';
import { elfCoreFormat } from '../dumps/elf-core/format.js';
import { zephyrCoredumpFormat } from '../dumps/zephyr/format.js';
import { encodingOf } from '../encoding/utf16.js';
import { WholeFileDecoder } from '../framing/whole-file.js';
import { detectFormat } from '../registry.js';
import type { Patience } from './resumption.js';

/** Every format but a RAM image shows itself within this many bytes. */
const HEAD_BYTES = 4096;
const MIN_UTF16_BYTES = 128;
const LINE = /(?:^|[\r\n])[^\0-\x07\r\n\x0e-\x1a]*[a-z0-9][^\0-\x07\r\n\x0e-\x1a]*[\r\n]/i;
/** Their first bytes look like a word. */
const DUMPS_WITH_LETTERS = [zephyrCoredumpFormat, elfCoreFormat, crashCatcherFormat];

const latin1 = new TextDecoder('latin1');

/** It looks like no format, but may be one that only a file from the build can show. */
export function isOpaque(bytes: Uint8Array, detected: Format): boolean {
  return detected === consoleFormat && !isText(bytes) && encodingOf(bytes) === 'other';
}

export function isText(bytes: Uint8Array): boolean {
  return looksLikeText(bytes.subarray(0, HEAD_BYTES));
}

/** Undefined while too little has come. A console accepts anything, so it takes a line of text to choose that. */
export function formatOfHead(head: Uint8Array, files: DecoderOptions, patience: Patience): Format | undefined {
  const format = detectFormat(head, files);
  if (format !== consoleFormat || patience === 'closed' || head.length >= HEAD_BYTES) return format;
  if (!head.includes(0x0a) && DUMPS_WITH_LETTERS.some((dump) => dump.detect?.(head, files, false) === undefined))
    return undefined;
  const isQuiet = patience === 'quiet';
  if (encodingOf(head)?.startsWith('utf-16')) return isQuiet || head.length >= MIN_UTF16_BYTES ? format : undefined;
  const text = latin1.decode(head.subarray(0, 512));
  const hasLine = LINE.test(text) || (head.length > text.length && head.includes(0x0a));
  const isSure = (head[0] ?? 0) < 0x80 ? hasLine || (isQuiet && /[a-z]/i.test(text)) : hasLine && isQuiet;
  return isSure && isText(head) ? format : undefined;
}

/** Whether a piece that comes between two records is of another format, as a program's output after a boot loader's text. */
export function beginsOtherFormat(piece: Uint8Array, format: Format, wasText: boolean): boolean {
  if (isText(piece) === wasText) return false;
  const next = formatOfHead(piece, {}, 'live');
  return next !== undefined && next !== format && (wasText ? !next.needs : next === consoleFormat);
}

const wholeFileFormats = new Map<Format, boolean>();

/** Its files have no end marker, so each ends only where the next begins. */
export function isWholeFileFormat(format: Format): boolean {
  const answer =
    wholeFileFormats.get(format) ?? (!format.needs && format.createDecoder({}) instanceof WholeFileDecoder);
  wholeFileFormats.set(format, answer);
  return answer;
}

/** For uploads that name no stream. Its middle looks like nothing in particular, so that is taken for what came before. */
export function mayContinue(piece: Uint8Array, format: string | undefined, detected: Format): boolean {
  return detected.name === format || (detected === consoleFormat && !(isText(piece) && piece.includes(0x0a)));
}
