import { firmwareAmong } from '../../analysis/companions.js';
import { symbolsOf } from '../../analysis/symbols.js';
import type { DecoderOptions } from '../../formats/decoder.js';
import { createDecoder } from '../../formats/registry.js';
import type { Inspection } from '../../model/api.js';
import { reportOf } from '../../model/crash.js';
import type { Answer, Question } from '../../model/crash-questions.js';
import { FieldtraceError } from '../../model/errors.js';
import type { FieldRecord, LogRecord } from '../../model/records.js';
import { expandLines } from '../../text/compact-log.js';
import { answerWith } from './answers.js';

const SLICE_BYTES = 256 * 1024;
const MAX_CRASHES = 50;
const MAX_WARNINGS = 10;
const LINES_BEFORE = 50;
const LAST_LINES = 500;

export interface InspectionRequest extends DecoderOptions {
  log: Uint8Array;
  elf?: Uint8Array;
  /** Those given before `elf`. */
  otherElves?: Uint8Array[];
}

/** Decodes a file for a look at it, and stores nothing. */
export function inspect({ log, elf, otherElves = [], ...options }: InspectionRequest): Inspection {
  const symbols = elf && symbolsOf(firmwareAmong([...otherElves, elf]));
  const decoder = createDecoder({ ...options, strings: symbols?.strings });
  const result: Inspection = { format: '', counts: {}, skippedBytes: 0, warnings: [], crashes: [], lastLines: [] };
  let sinceBoot: LogRecord[] = [];
  const add = (record: FieldRecord): void => {
    result.counts[record.type] = (result.counts[record.type] ?? 0) + 1;
    if (record.type === 'skipped') {
      result.skippedBytes += record.bytes;
      const warning = record.notice ? record.reason : `Skipped: ${record.reason}.`;
      if (result.warnings.length < MAX_WARNINGS && !result.warnings.includes(warning)) result.warnings.push(warning);
    }
    if (record.type === 'reboot') sinceBoot = [];
    if (record.type === 'log' && !record.crashPart) {
      const lines = symbols ? expandLines(symbols.strings, record) : [record];
      keepLast(sinceBoot, lines, LINES_BEFORE);
      keepLast(result.lastLines, lines, LAST_LINES);
    }
    if (record.type === 'crash' && result.crashes.length < MAX_CRASHES) {
      result.crashes.push({ crash: symbols?.analyze(record) ?? reportOf(record), linesBefore: [...sinceBoot] });
    }
  };
  for (const record of recordsIn(log, decoder)) add(record);
  return { ...result, format: decoder.format ?? '' };
}

/** Answers a question about one of the crashes that `inspect` finds in the same files. */
export function askOfFiles(request: InspectionRequest, index: number, question: Question): Answer {
  const { log, elf, otherElves = [], ...options } = request;
  if (!elf) throw new FieldtraceError('bad-input', 'Variables need the ELF file.');
  const symbols = symbolsOf(firmwareAmong([...otherElves, elf]));
  let seen = 0;
  for (const record of recordsIn(log, createDecoder({ ...options, strings: symbols.strings })))
    if (record.type === 'crash' && seen++ === index) return answerWith(symbols.inspect(record), record, question);
  throw new FieldtraceError('not-found', `The log has no crash ${index}. They are counted from 0.`);
}

function* recordsIn(log: Uint8Array, decoder: ReturnType<typeof createDecoder>): Generator<FieldRecord> {
  for (let at = 0; at < log.length; at += SLICE_BYTES) yield* decoder.push(log.subarray(at, at + SLICE_BYTES));
  yield* decoder.end();
}

function keepLast(list: LogRecord[], lines: readonly LogRecord[], count: number): void {
  list.splice(0, list.push(...lines) - count);
}
