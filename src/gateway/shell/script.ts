import { setTimeout as sleep } from 'node:timers/promises';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { CommandOutcome, ShellClient, UnsolicitedLine } from './shell-client.js';
import { hasFailed, StatusRunner } from './statuses.js';

type Step = { line: number } & (
  | { verb: 'send'; command: string }
  | { verb: 'expect' | 'reject' | 'wait'; pattern: RegExp; written: string }
  | { verb: 'status' | 'sleep' | 'timeout'; value: number }
);

export interface ScriptTest {
  name: string;
  steps: Step[];
}

export interface TestResult {
  name: string;
  durationMs: number;
  /** The commands and all that the board printed. */
  transcript: string;
  /** `failure` is an expectation that was not met; `error` is a board that did not answer. */
  problem?: { kind: 'failure' | 'error'; message: string };
}

export function parseScript(text: string): ScriptTest[] {
  const tests: ScriptTest[] = [];
  for (const [index, source] of text.split(/\r\n|\r|\n/).entries()) {
    const [, verb, rest = ''] = /^(\S+)\s*(.*)$/s.exec(source.trim()) ?? [];
    if (verb === undefined || verb.startsWith('#')) continue;
    try {
      if (rest === '') throw new Error(`"${verb}" needs something after it`);
      if (verb === 'test' || tests.length === 0) tests.push({ name: verb === 'test' ? rest : 'start', steps: [] });
      const steps = tests.at(-1)?.steps ?? [];
      if (['expect', 'reject', 'status'].includes(verb) && !steps.some((step) => step.verb === 'send'))
        throw new Error(`"${verb}" needs a "send" before it`);
      if (verb !== 'test') steps.push(parseStep(verb, rest, index + 1));
    } catch (error) {
      throw new FieldtraceError('bad-input', `Line ${index + 1}: ${messageOf(error)}.`);
    }
  }
  if (tests.every(({ steps }) => steps.length === 0))
    throw new FieldtraceError('bad-input', 'The script has no steps. Begin with a line like "send kernel version".');
  return tests;
}

function parseStep(verb: string, rest: string, line: number): Step {
  if (verb === 'send') return { line, verb, command: rest };
  if (verb === 'expect' || verb === 'reject' || verb === 'wait') {
    const [, source, flags] = /^\/(.+)\/(i?)$/.exec(rest) ?? [];
    const pattern = new RegExp(source ?? rest.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), `m${flags ?? ''}`);
    return { line, verb, pattern, written: source ? rest : `"${rest}"` };
  }
  if (verb !== 'status' && verb !== 'sleep' && verb !== 'timeout')
    throw new Error(`"${verb}" is none of test, send, expect, reject, status, wait, sleep and timeout`);
  const value = Number(rest);
  if (!Number.isFinite(value) || (verb !== 'status' && value <= 0))
    throw new Error(`"${verb}" needs a number, not "${rest}"`);
  return { line, verb, value };
}

/** A test stops at its first problem, and the next one still runs. `asksStatus` is as in `StatusRunner`. */
export async function* runScript(
  client: ShellClient,
  tests: readonly ScriptTest[],
  asksStatus?: boolean,
): AsyncIterable<TestResult> {
  const runner = new StatusRunner(client, asksStatus);
  let timeoutMs: number | undefined;
  for (const { name, steps } of tests) {
    const startedAt = performance.now();
    const transcript: string[] = [];
    const note = ({ text }: UnsolicitedLine): void => void transcript.push(text);
    let last: CommandOutcome | undefined;
    let problem: TestResult['problem'];
    client.on('line', note);
    for (const [index, step] of steps.entries()) {
      const isStatusChecked =
        steps.slice(index + 1).find(({ verb }) => verb === 'send' || verb === 'status')?.verb === 'status';
      try {
        if (step.verb === 'timeout') timeoutMs = step.value * 1000;
        if (step.verb === 'sleep') await sleep(step.value * 1000);
        if (step.verb === 'wait') await client.waitFor(step.pattern, timeoutMs);
        if (step.verb === 'send') {
          transcript.push(`> ${step.command}`);
          last = await runner.run(step.command, { timeoutMs, isNeeded: isStatusChecked });
          transcript.push(last.output);
        }
        const unmet = last && check(step, last, isStatusChecked);
        if (unmet) problem = { kind: 'failure', message: `Line ${step.line}: ${unmet}` };
      } catch (error) {
        problem = {
          kind: step.verb === 'wait' ? 'failure' : 'error',
          message: `Line ${step.line}: ${messageOf(error)}`,
        };
      }
      if (problem) break;
    }
    client.off('line', note);
    yield { name, durationMs: Math.round(performance.now() - startedAt), transcript: transcript.join('\n'), problem };
  }
}

function check(step: Step, outcome: CommandOutcome, isStatusChecked: boolean): string | undefined {
  const { command, output, status, crashed } = outcome;
  if (crashed) return `"${command}" crashed the board.`;
  const wrongStatus = `"${command}" ended with status ${status}`;
  if (step.verb === 'expect' && !step.pattern.test(output)) return `The answer to "${command}" lacks ${step.written}.`;
  if (step.verb === 'reject' && step.pattern.test(output)) return `The answer to "${command}" has ${step.written}.`;
  if (step.verb === 'status' && status === undefined)
    return `The status of "${command}" is unknown: it printed no marker, and "retval" was not asked or did not tell. Check its output with "expect".`;
  if (step.verb === 'status' && status !== step.value) return `${wrongStatus}, not ${step.value}.`;
  return step.verb === 'send' && hasFailed(outcome) && !isStatusChecked ? `${wrongStatus}.` : undefined;
}
