import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseEncoding } from '../../../formats/encoding/code-page.js';
import { decodeFile } from '../../../formats/encoding/utf16.js';
import { DEVICE_PREFIX } from '../../../gateway/links/open-link.js';
import { toJunit } from '../../../gateway/shell/junit.js';
import { parseScript, runScript, type ScriptTest, type TestResult } from '../../../gateway/shell/script.js';
import { ShellClient, type ShellClientOptions } from '../../../gateway/shell/shell-client.js';
import { hasFailed, StatusRunner } from '../../../gateway/shell/statuses.js';
import { FieldtraceError } from '../../../model/errors.js';
import { inParallel } from '../../../model/parallel.js';
import { countOf } from '../../../model/wording/display.js';
import { aboutFile, withFile } from '../../files.js';
import { notify } from '../../output.js';
import { jsonText, printable } from '../../terminal/printable.js';
import { groupOf } from './device-group.js';

const DEVICES_AT_ONCE = 16;

export interface ExecOptions extends Omit<ShellClientOptions, 'timeoutMs' | 'quietMs' | 'paceMs'> {
  timeout: number;
  quiet?: number;
  pace?: number;
  retval?: boolean;
  events?: boolean;
  encoding?: string;
  script?: string;
  junit?: string;
  json?: boolean;
}

/** One board's part of the work. `device` is set in a group. */
interface Run {
  client: ShellClient;
  options: ExecOptions;
  device?: string;
}

export async function exec(address: string, commands: string[], options: ExecOptions): Promise<void> {
  const { script, junit, encoding } = options;
  if (encoding !== undefined) parseEncoding(encoding);
  if ((script === undefined) === (commands.length === 0))
    throw new FieldtraceError('usage', 'Give either commands, one per argument, or --script FILE.');
  if (junit !== undefined && script === undefined) throw new FieldtraceError('usage', '--junit needs --script.');
  const tests = script === undefined ? undefined : withFile(script, (bytes) => parseScript(decodeFile(bytes)));
  const group = await groupOf(address, options);
  const suites = new Map((group ?? [address]).map((name): [string, TestResult[]] => [name, []]));
  const clientOptions = { ...options, timeoutMs: options.timeout * 1000, quietMs: options.quiet, paceMs: options.pace };
  const clients = new Set<ShellClient>();
  // A command behind exec: has a process group of its own, which Ctrl+C does not reach.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
  process.on('exit', () => void Promise.all([...clients].map((client) => client.close())));

  let failures = 0;
  await inParallel([...suites], DEVICES_AT_ONCE, async ([name, results]) => {
    const device = group && name;
    let client: ShellClient | undefined;
    try {
      client = await ShellClient.open(group ? DEVICE_PREFIX + name : address, clientOptions);
      clients.add(client);
      const run = { client, options, device };
      if (options.events)
        client.on('line', (line) =>
          options.json ? show(run, { type: 'line', ...line }, '') : complain(device, line.text),
        );
      if (!(await (tests ? runTests(run, tests, results) : runCommands(run, commands)))) failures++;
    } catch (error) {
      if (!(error instanceof FieldtraceError) || error.code === 'usage') throw error;
      failures++;
      results.push({
        name: 'connect',
        durationMs: 0,
        transcript: '',
        problem: { kind: 'error', message: error.message },
      });
      if (options.json) show({ options, device }, { type: 'error', code: error.code, message: error.message }, '');
      complain(device, error.message);
    } finally {
      await client?.close();
    }
  });
  if (group) notify(`${group.length - failures} of ${countOf(group.length, 'device')} succeeded.`);
  if (junit !== undefined) writeReport(junit, toJunit(suites));
  if (failures > 0) process.exitCode = 1;
}

/** Stops at the first that fails. */
async function runCommands(run: Run, commands: readonly string[]): Promise<boolean> {
  const runner = new StatusRunner(run.client, run.options.retval);
  for (const command of commands) {
    const outcome = await runner.run(command);
    show(run, { type: 'result', ...outcome }, outcome.output);
    if (!hasFailed(outcome) && !outcome.crashed) continue;
    complain(
      run.device,
      `"${command}" ${outcome.crashed ? 'crashed the board' : `ended with status ${outcome.status}`}.`,
    );
    return false;
  }
  return true;
}

async function runTests(run: Run, tests: readonly ScriptTest[], results: TestResult[]): Promise<boolean> {
  for await (const result of runScript(run.client, tests, run.options.retval)) {
    const { name, problem, transcript } = result;
    results.push(result);
    const details = problem && `\n${problem.message}\n${transcript}`.trimEnd().replaceAll('\n', '\n     ');
    show(run, { type: 'test', ...result }, problem ? `FAIL ${name}${details}` : `ok   ${name}`);
  }
  return results.every(({ problem }) => !problem);
}

function show({ options, device }: Omit<Run, 'client'>, record: object, text: string): void {
  const lines = text === '' ? [] : text.split('\n').map((line) => printable(device ? `${device}: ${line}` : line));
  for (const line of options.json ? [jsonText({ ...record, device })] : lines) console.log(line);
}

function complain(device: string | undefined, message: string): void {
  notify(device ? `${device}: ${message}` : message);
}

function writeReport(path: string, xml: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, xml);
  } catch (error) {
    throw aboutFile(path, error);
  }
}
