import { concatBytes } from '../../../model/bytes.js';
import type { CrashRecord, RawCrash } from '../../../model/crash.js';
import { parseWord } from '../../../model/hex.js';
import { CONSOLE_FORMAT } from '../../console/dialect.js';
import { ESP_COREDUMP_FORMAT } from '../../dumps/esp-idf/format.js';
import { asDumpLines, START_BANNER } from './dump-lines.js';
import { LAST_LINE } from './panic.js';

/** If the dump is ESP-IDF's, and of the panic that the text tells of, returns what decodes to them as one crash. */
export function joinEspCrashes(text: CrashRecord, dump: CrashRecord): RawCrash | undefined {
  const { format, bytes } = dump.capture.raw;
  const isPrinted =
    format === CONSOLE_FORMAT && new TextDecoder().decode(bytes.subarray(0, 64)).startsWith(START_BANNER);
  if (!isPrinted && format !== ESP_COREDUMP_FORMAT) return undefined;
  if (text.capture.raw.format !== CONSOLE_FORMAT || text.capture.threads) return undefined;

  const lines = new TextDecoder().decode(text.capture.raw.bytes).split('\n');
  if (!isSamePanic(text, lines.join('\n').toLowerCase(), dump)) return undefined;
  const kept = new TextEncoder().encode(lines.filter((line) => !LAST_LINE.test(line)).join('\n'));
  return { format: CONSOLE_FORMAT, bytes: concatBytes([kept, isPrinted ? bytes : asDumpLines(bytes)]) };
}

/** An Xtensa abort prints no registers, but its backtrace begins with pc, or the address before it, and sp. */
function isSamePanic(text: CrashRecord, printed: string, dump: CrashRecord): boolean {
  const { pc, sp, a1 } = dump.registers;
  const pointer = dump.arch === 'riscv' ? sp : a1;
  const [shorter = '', longer = ''] = [text.buildId ?? '', dump.buildId ?? ''].sort((a, b) => a.length - b.length);
  if (pc === undefined || pointer === undefined || !longer.startsWith(shorter)) return false;
  const isAtPc = text.registers.pc === pc || [0, 3].includes(parseWord(pc) - parseWord(text.frames[0]?.address ?? ''));
  // All aborts and asserts stop at one pc.
  const isOtherAbort =
    text.cause === dump.cause && ['abort', 'assert'].includes(dump.cause) && !mentions(printed, dump);
  return isAtPc && printed.includes(pointer) && !isOtherAbort;
}

function mentions(printed: string, { assertion, reason }: CrashRecord): boolean {
  const place =
    assertion?.line === undefined ? /at PC (0x\w+)/.exec(reason)?.[1] : `${assertion.file}:${assertion.line}`;
  return printed.includes(place?.toLowerCase() ?? '');
}
