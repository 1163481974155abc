import type { Command } from 'commander';
import type { Comparison } from '../../model/fleet.js';
import { describeComparison } from '../../model/release-words.js';
import { addCall, addGroup, parseNumber } from '../api/action.js';
import { parseCount, typeOption } from '../options.js';

export function addReleaseCommands(program: Command): void {
  const releases = addGroup(
    program,
    'releases',
    'judge releases, and upload their images',
    'fieldtrace releases check 1.2.0',
  );
  addCall(releases, 'list', 'list releases', () => ({
    path: 'releases',
    columns: 'softwareType version devices adoption crashes crashFreeDevices crashFreeHours hasSymbols',
  }));
  addCall(releases, 'check <version>', 'compare it with another, and exit 1 if it is worse', (values, [version]) => ({
    path: 'releases/compare',
    query: { version, ...values },
    describe: (comparison: Comparison) => ({
      hasFailed: comparison.isWorse,
      lines: [
        describeComparison(comparison),
        ...comparison.newIssues.map(({ id, title, devices }) => `New issue ${id} on ${devices} of them: ${title}`),
        ...comparison.movedMetrics.map(
          ({ name, base, candidate }) => `${name} moved from ${base.toPrecision(4)} to ${candidate.toPrecision(4)}`,
        ),
      ],
    }),
  }))
    .option('--base <version>', 'default: the release before it')
    .addOption(typeOption());
  addCall(
    releases,
    'upload <file> <type> <version> <hardware>',
    'upload a firmware image',
    (_, [file, softwareType, version, hardwareVersion]) => ({
      path: 'artifacts',
      query: { softwareType, version, hardwareVersion },
      file,
    }),
  );
  addCall(releases, 'images', 'list the firmware images', () => ({
    path: 'artifacts',
    columns: 'softwareType version hardwareVersion size sha256',
  }));

  const rollouts = addGroup(
    program,
    'rollouts',
    'ship a release',
    'fieldtrace rollouts start sensor 1.2.1 --percent 10',
  );
  const columns = 'id state softwareType version device group percent reason';
  const pathOf = (id = ''): string => `rollouts/${encodeURIComponent(id)}`;
  addCall(rollouts, 'list', 'list rollouts', () => ({ path: 'rollouts', columns }));
  addCall(
    rollouts,
    'start <type> <version>',
    'offer an uploaded release to devices',
    ({ versionCheck, ...values }, [softwareType, version]) => ({
      path: 'rollouts',
      body: { softwareType, version, checksVersion: versionCheck, ...values },
      columns,
    }),
  )
    .option('--device <id>', 'only to this device')
    .option('--group <name>', 'only to this group')
    .option('--percent <number>', 'only to this share (default: 100)', parseNumber)
    .option('--no-version-check', 'to devices with a newer version too')
    .option(
      '--max-crash-ratio <number>',
      'halt above this many times the crash rate of before (default: 2)',
      parseNumber,
    )
    .option('--min-crashed-devices <count>', 'but not before this many have crashed (default: 3)', parseCount);
  for (const [verb, state] of [
    ['pause', 'paused'],
    ['resume', 'active'],
    ['abort', 'aborted'],
  ])
    addCall(rollouts, `${verb} <id>`, `${verb} it`, (_, [id]) => ({
      method: 'PATCH',
      path: pathOf(id),
      body: { state },
      columns,
    }));
  addCall(rollouts, 'percent <id> <number>', 'change its share', (_, [id, percent]) => ({
    method: 'PATCH',
    path: pathOf(id),
    body: { percent: Number(percent) },
    columns,
  }));
  addCall(rollouts, 'devices <id>', "show each device's progress", (_, [id]) => ({
    path: `${pathOf(id)}/devices`,
    columns: 'device state fromVersion offeredAt',
  }));
}
