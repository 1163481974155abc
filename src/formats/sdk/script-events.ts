import type { CrashRecord, Frame } from '../../model/crash.js';
import type { Fault } from '../../model/faults.js';
import { known } from '../../model/records.js';
import { assembleCrash } from '../crash/assembly.js';
import { asArray, asCount, asLabel } from '../framing/untrusted-values.js';
import type { CrashOrigin } from './crashes.js';
import { ScriptEvent } from './protocol.js';

const MAX_FRAMES = 256;
const MAX_PATH_LENGTH = 1000;

/** An exception or a trace event of a JavaScript program, whose frames have names and no addresses. */
export function readScriptEvent(field: unknown, { raw, lines: _, ...origin }: CrashOrigin): CrashRecord {
  const [kind, label, text, stack] = asArray(field);
  const [name, message] = [asLabel(label) ?? 'Error', asLabel(text)];
  let fault: Fault = { cause: 'exception', detail: message ? `${name}: ${message}` : name };
  if (kind === ScriptEvent.assert) fault = { cause: 'assert', assertion: known({ message }) };
  if (kind === ScriptEvent.trace) fault = { cause: 'trace-event', detail: name };
  const frames = asArray(stack)
    .slice(0, MAX_FRAMES)
    .map((frame): Frame => {
      const [own, file, line] = asArray(frame);
      const path = typeof file === 'string' ? file.slice(-MAX_PATH_LENGTH) : undefined;
      return known({ address: '', function: asLabel(own), file: path, line: asCount(line), trust: 'printed' });
    });
  const event = kind === ScriptEvent.trace ? known({ name, message }) : undefined;
  const capture = { raw, wordSize: 4 as const, memory: [], stackPointers: [] };
  return assembleCrash({ ...origin, arch: 'javascript', fault, event, registers: new Map(), frames, capture });
}
