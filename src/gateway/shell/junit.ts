import type { TestResult } from './script.js';

/** XML 1.0 has no way to write most control characters. */
function escaped(text: string): string {
  return text
    .replace(/[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function counts(results: readonly TestResult[]): string {
  const count = (kind: string): number => results.filter(({ problem }) => problem?.kind === kind).length;
  const seconds = results.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000;
  return `tests="${results.length}" failures="${count('failure')}" errors="${count('error')}" time="${seconds}"`;
}

/** A suite for each board. */
export function toJunit(suites: ReadonlyMap<string, readonly TestResult[]>): string {
  const lines = [...suites].flatMap(([board, results]) => [
    `  <testsuite name="${escaped(board)}" ${counts(results)}>`,
    ...results.flatMap(({ name, durationMs, transcript, problem }) => [
      `    <testcase name="${escaped(name)}" classname="${escaped(board)}" time="${durationMs / 1000}">`,
      ...(problem ? [`      <${problem.kind} message="${escaped(problem.message)}"/>`] : []),
      `      <system-out>${escaped(transcript)}</system-out>`,
      '    </testcase>',
    ]),
    '  </testsuite>',
  ]);
  const head = ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites ${counts([...suites.values()].flat())}>`];
  return [...head, ...lines, '</testsuites>', ''].join('\n');
}
