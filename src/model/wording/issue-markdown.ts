/** An issue as Markdown, for a ticket or a coding assistant. The dashboard and the command line write the same. */

import type { CrashItem, Issue } from '../api.js';
import type { Frame, ThreadReport } from '../crash.js';
import type { Finding } from '../findings.js';
import type { LogRecord } from '../records.js';
import type { Suspect } from '../suspects.js';
import { describeSoftware } from './devices.js';
import { countOf, detailOf, formatPlace, formatUptime, orderedRegisters, remarksOn } from './display.js';
import { describeStackUse, describeWait } from './findings.js';
import { codeBlock, codeSpan, plainText } from './markdown.js';
import { argumentsText, valueText } from './variable-text.js';

const MAX_FRAMES = 50;
const MAX_THREAD_FRAMES = 6;
const MAX_LINES = 30;
const MAX_VERSIONS = 10;
const MAX_VALUE_LENGTH = 300;

export interface IssueStory {
  issue: Issue;
  /** One of its crashes. Frames that carry their source or their variables show them. */
  crash?: CrashItem;
  /** Oldest first. */
  linesBefore?: readonly LogRecord[];
  suspects?: readonly Suspect[];
  /** The issue's page in the dashboard. */
  url?: string;
}

type Block = string | false | undefined;

const list = (items: Block[]): string =>
  items
    .filter(Boolean)
    .map((item) => `- ${item}`)
    .join('\n');
const section = (title: string, ...blocks: Block[]): Block[] =>
  blocks.some(Boolean) ? [`## ${title}`, ...blocks] : [];
const blockOf = (lines: string[]): Block => lines.length > 0 && codeBlock(lines);

function issueFacts({ issue, url }: IssueStory): string {
  const { location, versions } = issue;
  const where = location && [location.function, formatPlace(location)].filter(Boolean).join(' at ');
  const more = versions.length > MAX_VERSIONS ? ` and ${versions.length - MAX_VERSIONS} more` : '';
  return list([
    where && `Where: ${codeSpan(where)}`,
    `Status: ${issue.status}`,
    `Seen: ${countOf(issue.count, 'time')} on ${countOf(issue.deviceCount, 'device')}, from ${issue.firstSeen} to ${issue.lastSeen}`,
    versions.length > 0 && `Versions: ${versions.slice(0, MAX_VERSIONS).map(codeSpan).join(', ')}${more}`,
    url && `Issue: <${url.replace(/[^!-~]|[<>]/gu, encodeURIComponent)}>`,
  ]);
}

function crashFacts(crash: CrashItem): string {
  const [software, detail] = [describeSoftware(crash), detailOf(crash)];
  return list([
    `Reason: ${plainText(crash.reason)}`,
    detail && `Detail: ${codeSpan(detail)}`,
    `Device: ${codeSpan(crash.device)}`,
    software && `Software: ${codeSpan(software)}`,
    crash.buildId && `Build ID: ${codeSpan(crash.buildId)}`,
    `Time: ${crash.time}${crash.uptimeMs === undefined ? '' : `, at an uptime of ${formatUptime(crash.uptimeMs)}`}`,
    crash.thread && `${crash.inInterrupt ? 'In an interrupt of thread' : 'Thread'}: ${codeSpan(crash.thread)}`,
    crash.symbols?.message && `Symbols: ${plainText(crash.symbols.message)}`,
    ...(crash.damage ?? []).map((damage) => `Damaged: ${plainText(damage)}`),
  ]);
}

function findingItem({ message, guess, evidence }: Finding): string {
  const reasons = evidence.map(({ text, value }) => `\n  - ${plainText(text)}${value ? ` ${codeSpan(value)}` : ''}`);
  return `${guess ? 'A guess: ' : ''}${plainText(message)}${reasons.join('')}`;
}

function frameLine(frame: Frame, index: number): string {
  const place = formatPlace(frame);
  const remarks = remarksOn(frame).map(({ text }) => `[${text}]`);
  const name = (frame.function ?? '??') + argumentsText(frame.variables);
  return [`#${index}`, frame.address, name, place && `at ${place}`, ...remarks].filter(Boolean).join(' ');
}

function frameLines(frame: Frame, index: number): string[] {
  const { source, variables = [], line } = frame;
  const code = source?.lines.map((text, i) => {
    const number = source.firstLine + i;
    return `  ${number === line ? '>' : ' '} ${String(number).padStart(5)} | ${text}`;
  });
  return [
    ...(frame.interrupted ? ['<exception>'] : []),
    frameLine(frame, index),
    ...(code ?? []),
    ...variables.map((variable) => {
      const text = valueText(variable);
      return `    ${variable.name} = ${text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}...` : text}`;
    }),
  ];
}

function backtraceLines(frames: readonly Frame[], most: number, write: typeof frameLines): string[] {
  const rest = frames.length > most ? [`... and ${countOf(frames.length - most, 'more frame')}`] : [];
  return [...frames.slice(0, most).flatMap(write), ...rest];
}

function threadLines({ name, address, state, stack, waitingOn, frames }: ThreadReport): string[] {
  const facts = [state, waitingOn && describeWait(waitingOn), stack && describeStackUse(stack)];
  return [
    `${name ?? address}: ${facts.filter(Boolean).join(', ')}`,
    ...backtraceLines(frames, MAX_THREAD_FRAMES, (frame, i) => [frameLine(frame, i)]).map((line) => `  ${line}`),
  ];
}

function registerLines(registers: Record<string, string>): string[] {
  const cells = orderedRegisters(registers).map(([name, value]) => `${name.padEnd(6)} ${value}`);
  return cells.flatMap((_, i) => (i % 4 === 0 ? cells.slice(i, i + 4).join('   ') : []));
}

function logLine({ uptimeMs, level, module, message }: LogRecord): string[] {
  const head = [uptimeMs !== undefined && `[${formatUptime(uptimeMs)}]`, level && `<${level}>`, module && `${module}:`];
  return [...head, message].filter(Boolean).join(' ').split('\n');
}

function crashBlocks(crash: CrashItem): Block[] {
  return [
    ...section('The crash', crashFacts(crash), crash.explanation && plainText(crash.explanation)),
    ...section('Findings', list((crash.findings ?? []).map(findingItem))),
    ...section(
      'Backtrace',
      blockOf(backtraceLines(crash.frames, MAX_FRAMES, frameLines)),
      crash.backtraceNote && plainText(crash.backtraceNote),
    ),
    ...section('Threads', blockOf((crash.threads ?? []).flatMap(threadLines))),
    ...section('Registers', blockOf(registerLines(crash.registers))),
  ];
}

export function issueMarkdown(story: IssueStory): string {
  const { issue, crash, linesBefore = [], suspects = [] } = story;
  const lines = linesBefore.filter(({ crashPart }) => !crashPart).slice(-MAX_LINES);
  const blocks = [
    `# ${plainText(issue.title)}`,
    issueFacts(story),
    ...section('What the devices have in common', list(suspects.map(({ message }) => plainText(message)))),
    ...(crash ? crashBlocks(crash) : []),
    ...section('The log before the crash', blockOf(lines.flatMap(logLine))),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
