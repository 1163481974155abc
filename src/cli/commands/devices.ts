import type { Command } from 'commander';
import type { Device } from '../../model/api.js';
import { splitList } from '../../model/labels.js';
import { describeSoftware, describeWrongClock } from '../../model/wording/devices.js';
import { callApi, withApiOptions } from '../api/action.js';
import { encodingOption, examples, withSpan } from '../options.js';

export function declareDevices(program: Command): void {
  const devices = program
    .command('devices')
    .description('list, register and delete devices')
    .addHelpText('after', examples('fieldtrace devices list --group beta --csv'));
  withApiOptions(devices.command('list'))
    .description('list devices, most recently seen first')
    .option('--search <text>', 'a piece of the id')
    .option('--hardware-version <name>', 'only this hardware')
    .option('--software-type <name>', 'only this firmware')
    .option('--software-version <version>', 'only this release')
    .option('--group <name>', 'only this group')
    .option('--tag <name>', 'only with this tag')
    .option('--attribute <name=value>', 'only with this as the last value of a string metric')
    .option('--online', 'only those heard in the last 10 minutes')
    .option('--offline', 'only the others')
    .action(
      callApi(({ softwareVersion: version, offline, ...query }) => ({
        path: 'devices',
        query: { ...query, version, ...(offline && { online: false }) },
        columns: 'id online hardwareVersion softwareType softwareVersion groups tags crashCount lastSeen',
      })),
    );
  withApiOptions(devices.command('show <id>'))
    .description('show the version of each of its images, and whether its clock is wrong')
    .action(
      callApi((_, [id]) => ({
        path: 'devices',
        query: { device: id },
        describe: (device?: Device) =>
          device ? { lines: linesOf(device) } : { lines: [`There is no device ${id}.`], hasFailed: true },
        columns: 'id hardwareVersion software wrongClock crashCount lastSeen',
      })),
    );
  withApiOptions(devices.command('set <id>'))
    .description('register a device, or change it')
    .option('--hardware-version <name>', 'its hardware')
    .option('--groups <names>', 'all its groups, with commas between', splitList)
    .option('--tags <names>', 'all its tags', splitList)
    .action(
      callApi((values, [id]) => ({
        path: 'devices',
        body: { id, ...values },
      })),
    );
  withApiOptions(devices.command('metrics <id>'))
    .description('show its latest values and attributes')
    .action(
      callApi((_, [device]) => ({
        path: 'metrics/latest',
        query: { device },
        columns: 'name kind value min max time',
      })),
    );
  withApiOptions(devices.command('timeline <id>'))
    .description('show its boots, crashes and logs, newest first')
    .action(
      callApi((_, [device]) => ({
        path: 'timeline',
        query: { device },
        columns: 'time type level reason message',
      })),
    );
  withSpan(
    withApiOptions(devices.command('activity <id>'))
      .description('count its boots, crashes and logs over time')
      .action(
        callApi((values, [device]) => ({
          path: 'timeline/activity',
          query: { device, ...values },
          columns: 'time series value',
        })),
      ),
  );
  withApiOptions(devices.command('import <file>'))
    .description('register the devices of a CSV file')
    .addOption(encodingOption())
    .action(
      callApi(({ encoding }, [file]) => ({
        path: 'devices/import',
        query: { charset: encoding },
        file,
      })),
    );
  withApiOptions(devices.command('delete <id>'))
    .description('delete a device and all its data')
    .action(
      callApi((_, [device]) => ({
        method: 'DELETE',
        path: 'devices',
        query: { device },
      })),
    );
}

function linesOf({ id, hardwareVersion, software = [], crashCount, lastSeen, wrongClock }: Device): string[] {
  const facts = [
    ['Device', id],
    ['Hardware', hardwareVersion],
    ...software.map((each) => [
      'Software',
      `${describeSoftware(each)}${each.buildId ? ` (build ${each.buildId})` : ''}`,
    ]),
    ['Crashes', `${crashCount}`],
    ['Last seen', lastSeen ?? 'never'],
  ];
  const lines = facts.flatMap(([name = '', value]) => (value ? `${name.padEnd(10)} ${value}` : []));
  return wrongClock ? [...lines, describeWrongClock(wrongClock)] : lines;
}
