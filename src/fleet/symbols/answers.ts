import { CPUS } from '../../analysis/cpu/list.js';
import type { CrashRecord } from '../../model/crash.js';
import type { Answer, Question } from '../../model/crash-questions.js';
import { FieldtraceError } from '../../model/errors.js';
import { formatWord } from '../../model/hex.js';
import type { CrashInspection, FrameChoice } from '../../model/variables.js';

export function answerWith(inspection: CrashInspection, crash: CrashRecord, question: Question): Answer {
  if (question.topic === 'globals') return inspection.globals(question);
  if (question.topic === 'evaluate') return inspection.evaluate(question.expression, question);
  return { items: inspection.variables(question), registers: registersOf(inspection, crash, question) };
}

/** Those that unwinding restores for the frame. */
function registersOf(inspection: CrashInspection, crash: CrashRecord, choice: FrameChoice): Record<string, string> {
  const { wordSize } = crash.capture;
  const names = new Set(['pc', ...((crash.arch && CPUS[crash.arch]?.registerNames) ?? [])]);
  const registers: Record<string, string> = {};
  for (const name of names) {
    try {
      const { value } = inspection.evaluate(`$${name}`, choice);
      if (value !== undefined) registers[name] = formatWord(BigInt.asUintN(8 * wordSize, BigInt(value)), wordSize);
    } catch (error) {
      // A CPU's list has gaps, and a crash without frames has no pc.
      if (!(error instanceof FieldtraceError)) throw error;
    }
  }
  return registers;
}
