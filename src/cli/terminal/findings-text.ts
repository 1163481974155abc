import type { CrashReport, ThreadReport } from '../../model/crash.js';
import {
  describeHeap,
  describeInterrupt,
  describeMpuRegion,
  describeStackUse,
  describeWait,
} from '../../model/wording/findings.js';
import { colours } from './colours.js';
import { printable } from './printable.js';

const { bold, dim, red, yellow } = colours;

/** What goes above the backtrace. */
export function findingLines({ findings = [] }: CrashReport): string[] {
  const lines = findings.flatMap(({ message, guess, evidence }) => [
    `* ${bold(printable(message))}${guess ? ` ${yellow('[guess]')}` : ''}`,
    ...evidence.map(({ text, value }) => dim(`    ${printable(value === undefined ? text : `${text}: ${value}`)}`)),
  ]);
  return lines.length > 0 ? ['', ...lines] : [];
}

/** What follows a thread's name, state and priority. */
export function threadFacts({ stack, waitingOn }: ThreadReport): string {
  const facts = [waitingOn && describeWait(waitingOn), stack && describeStackUse(stack)].filter(Boolean);
  return facts.length > 0 ? `: ${printable(facts.join('; '))}` : '';
}

/** The heaps, the interrupts and the MPU. */
export function systemLines({ heaps = [], interrupts = [], mpu }: CrashReport): string[] {
  const regions = mpu?.enabled ? mpu.regions : [];
  const sections = [
    heaps.map((heap) => `Heap ${bold(printable(heap.name))}: ${describeHeap(heap)}`),
    titled(
      'Interrupts',
      interrupts.map((each) => printable(`${each.name}: ${describeInterrupt(each)}`)),
    ),
    titled(
      'MPU',
      regions.map((region) => `${describeMpuRegion(region)}${region.refused ? ` ${red('[refused]')}` : ''}`),
    ),
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []));
}

function titled(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
}
