import { beforeAll, expect, it } from 'vitest';
import { currentReport } from '../../scripts/api-report/current.js';
import { compare, complaintAbout, REPORT_FOLDER, type Report, readReport } from '../../scripts/api-report/report.js';

let current: Report;
beforeAll(async () => {
  current = await currentReport();
});

it('is what the report says', () => {
  const complaint = complaintAbout(compare(readReport(REPORT_FOLDER), current));
  expect(complaint === undefined, complaint).toBe(true);
});

it('is read with members, and without those that are private or inherited from the language', () => {
  const about = (name: string) =>
    current.library.filter((item) => new RegExp(`^fieldtrace \\w+ ${name}\\b`).test(item));
  expect(about('ShellClient')).toEqual(
    expect.arrayContaining(['fieldtrace value ShellClient.open', 'fieldtrace type ShellClient.run']),
  );
  expect(about('ShellClient')).not.toContain('fieldtrace type ShellClient.link');
  expect(about('FieldtraceError')).not.toContain('fieldtrace type FieldtraceError.stack');
  expect(about('LogLevel')).toContain("fieldtrace type LogLevel = 'debug'");
  expect(about('Symbols')).not.toContain('fieldtrace value Symbols');
});
