/** Issues, crashes and log lines as a server has stored them. */

import type { Issue, LogItem } from '../../model/api.js';
import type { Suspects } from '../../model/suspects.js';
import { describeSoftware } from '../../model/wording/devices.js';
import { countOf, formatUptime } from '../../model/wording/display.js';
import { describeLocation } from '../../model/wording/locations.js';
import type { CrashInContext } from '../api/reading.js';
import { colours } from './colours.js';
import { crashText } from './crash-text.js';
import { printable } from './printable.js';
import { logText } from './record-printer.js';

const { bold, dim, red } = colours;

function factsText(facts: Record<string, string | undefined>): string {
  return Object.entries(facts)
    .flatMap(([name, value]) => (value ? `  ${dim(name.padEnd(9))} ${printable(value)}\n` : []))
    .join('');
}

export function issueText(issue: Issue, url: string): string {
  const { count, deviceCount, resolvedOn, status } = issue;
  return `${bold(red(printable(issue.title)))}\n${factsText({
    Where: issue.address ?? describeLocation(issue.location),
    Status: resolvedOn && status !== 'open' ? `${status} (last known in ${resolvedOn})` : status,
    Assignee: issue.assignee,
    Seen: `${countOf(count, 'time')} on ${countOf(deviceCount, 'device')}`,
    First: issue.firstSeen,
    Last: issue.lastSeen,
    Versions: issue.versions.join(', '),
    Page: url,
  })}`;
}

export function suspectsText({ items, affectedDevices, otherDevices, sampled }: Suspects): string {
  const compared = `${countOf(affectedDevices, 'device')} with the issue, ${otherDevices.toLocaleString('en')} without`;
  const lines = items.map(({ kind, message }) => `  ${dim(kind.padEnd(9))} ${printable(message)}\n`);
  return `${bold('What the devices have in common')} (${compared}${sampled ? ', sampled' : ''})\n${lines.join('') || '  Nothing stands out from chance.\n'}`;
}

export function storedCrashText({ crash, linesBefore }: CrashInContext, heading: string): string {
  const { uptimeMs, symbols } = crash;
  const facts = factsText({
    Device: crash.device,
    Software: describeSoftware(crash),
    Time: `${crash.time}${uptimeMs === undefined ? '' : `, at an uptime of ${formatUptime(uptimeMs)}`}`,
    Issue: crash.issue,
    Symbols: symbols?.command,
  });
  const log = linesBefore.map((line) => `  ${logText(line)}`).join('');
  return `${bold(`${heading} ${crash.id}`)}\n${facts}${log && `\n${log}`}${crashText(crash)}`;
}

export function storedLogText(line: LogItem, withDevice: boolean): string {
  return `${withDevice ? `${printable(line.device)} ` : ''}${logText(line)}`;
}
