import type { Command } from 'commander';
import { callApi, pathOf, withApiOptions } from '../api/action.js';
import { examples, parseCount, parseNumber } from '../options.js';

export function declareRollouts(program: Command): void {
  const rollouts = program
    .command('rollouts')
    .description('ship a release')
    .addHelpText('after', examples('fieldtrace rollouts start sensor 1.2.1 --percent 10'));
  const columns = 'id state softwareType version device group percent reason warning reverted failed';
  withApiOptions(rollouts.command('list'))
    .description('list rollouts')
    .action(callApi(() => ({ path: 'rollouts', columns })));
  withApiOptions(rollouts.command('start <type> <version>'))
    .description('offer an uploaded release to devices')
    .option('--device <id>', 'only to this device')
    .option('--group <name>', 'only to this group')
    .option('--percent <number>', 'only to this share (default: 100)', parseNumber)
    .option('--no-version-check', 'to devices with a newer version too')
    .option(
      '--max-crash-ratio <number>',
      'halt above this many times the crash rate of before (default: 2)',
      parseNumber,
    )
    .option('--min-crashed-devices <count>', 'but not before this many have crashed (default: 3)', parseCount)
    .action(
      callApi(({ versionCheck, ...values }, [softwareType, version]) => ({
        path: 'rollouts',
        body: { softwareType, version, checksVersion: versionCheck, ...values },
        columns,
      })),
    );
  for (const [verb, state] of [
    ['pause', 'paused'],
    ['resume', 'active'],
    ['abort', 'aborted'],
  ])
    withApiOptions(rollouts.command(`${verb} <id>`))
      .description(`${verb} it`)
      .action(
        callApi((_, [id]) => ({
          method: 'PATCH',
          path: pathOf('rollouts', id),
          body: { state },
          columns,
        })),
      );
  withApiOptions(rollouts.command('percent <id> <number>'))
    .description('change its share')
    .action(
      callApi((_, [id, percent]) => ({
        method: 'PATCH',
        path: pathOf('rollouts', id),
        body: { percent: Number(percent) },
        columns,
      })),
    );
  withApiOptions(rollouts.command('devices <id>'))
    .description("show each device's progress")
    .action(
      callApi((_, [id]) => ({
        path: `${pathOf('rollouts', id)}/devices`,
        columns: 'device state fromVersion offeredAt failure',
      })),
    );
}
