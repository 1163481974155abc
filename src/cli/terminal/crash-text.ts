import type { CrashReport, Frame, ThreadReport } from '../../model/crash.js';
import { detailOf, formatPlace, orderedRegisters, remarksOn } from '../../model/wording/display.js';
import { argumentsText } from '../../model/wording/variable-text.js';
import { colours } from './colours.js';
import { findingLines, systemLines, threadFacts } from './findings-text.js';
import { printable } from './printable.js';
import { newerSourceLines, sourceLines } from './source-lines.js';
import { variableLines } from './variable-lines.js';

const { bold, cyan, dim, red, yellow } = colours;
const REGISTERS_PER_ROW = 4;

export function crashText(crash: CrashReport): string {
  const detail = detailOf(crash);
  const { symbols, damage = [], threads = [] } = crash;
  const warnings = [...damage.map((note) => `Damaged: ${note}`), ...(symbols?.message ? [symbols.message] : [])];
  const lines = [
    crash.explanation,
    ...(detail ? [printable(detail)] : []),
    ...warnings.map((warning) => yellow(printable(warning))),
    ...newerSourceLines([crash, ...threads].flatMap(({ frames }) => frames)),
    ...findingLines(crash),
    '',
    ...frameLines(crash.frames),
    ...(crash.backtraceNote ? [dim(crash.backtraceNote)] : []),
    '',
    ...registerLines(crash.registers),
    ...threads.flatMap(threadLines),
    ...systemLines(crash),
  ];
  const body = lines.map((line) => (line ? `  ${line}` : '')).join('\n');
  return `\n${bold(red(`${crash.event ? '' : 'Crash: '}${printable(crash.reason)}`))}${contextOf(crash)}\n${body.trimEnd()}\n\n`;
}

function contextOf({ thread, inInterrupt }: CrashReport): string {
  const name = thread === undefined ? undefined : `thread ${printable(thread)}`;
  if (inInterrupt) return name ? ` (in an interrupt, over ${name})` : ' (in an interrupt)';
  return name ? ` (${name})` : '';
}

function frameLines(frames: readonly Frame[]): string[] {
  return frames.flatMap((frame, i) => {
    const remarks = remarksOn(frame).map(({ text, isDoubt }) => (isDoubt ? yellow : dim)(`[${text}]`));
    const place = formatPlace(frame);
    const given = argumentsText(frame.variables);
    // An argument is listed again only if it has members, for which the frame's line has no room.
    const listed = frame.variables?.filter(({ argument, members }) => !argument || members?.length) ?? [];
    const words = [
      `#${i}`.padEnd(3),
      ...(frame.address ? [dim(frame.address)] : []),
      frame.function === undefined ? '??' : bold(printable(frame.function)),
      ...(given ? [printable(given)] : []),
      ...(place ? [`at ${cyan(printable(place))}`] : []),
      ...remarks,
    ];
    return [
      ...(frame.interrupted && i > 0 ? [dim('--- exception; below is the code that it interrupted ---')] : []),
      words.join(' '),
      ...[...sourceLines(frame), ...listed.flatMap((variable) => variableLines(variable))].map(
        (line) => `      ${line}`,
      ),
    ];
  });
}

function registerLines(registers: Record<string, string>): string[] {
  const entries = orderedRegisters(registers);
  const width = Math.max(...entries.map(([name]) => name.length));
  const cells = entries.map(([name, value]) => `${dim(name.padStart(width))} ${value}`);
  return Array.from({ length: Math.ceil(cells.length / REGISTERS_PER_ROW) }, (_, row) =>
    cells.slice(row * REGISTERS_PER_ROW, (row + 1) * REGISTERS_PER_ROW).join('  '),
  );
}

function threadLines(thread: ThreadReport): string[] {
  const { name, address, state, priority, frames } = thread;
  const details = [state, ...(priority === undefined ? [] : [`priority ${priority}`])].join(', ');
  return [
    '',
    `Thread ${bold(printable(name ?? address))} (${details})${threadFacts(thread)}`,
    ...frameLines(frames).map((line) => `  ${line}`),
  ];
}
