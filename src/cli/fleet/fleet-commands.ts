import { type Command, Option } from 'commander';
import { AGGREGATES, ALERT_KINDS, DATA_KINDS, ISSUE_STATUSES, SPLITS, type StorageUse } from '../../model/fleet.js';
import { splitList } from '../../model/labels.js';
import { parseCount } from '../options.js';
import { addCall, addGroup, parseNumber } from './declare.js';

const aggregateOption = (): Option => new Option('--aggregate <name>', 'default: mean').choices(AGGREGATES);
const splitOption = (): Option => new Option('--split-by <name>', 'a series for each').choices(SPLITS);
const withSpan = (command: Command): Command =>
  command
    .option('--from <time>', 'such as 2026-01-31T00:00:00Z (default: a week before the end)')
    .option('--to <time>', 'default: now');

export function addFleetCommands(program: Command): void {
  addCall(program, 'overview', "show the fleet's health", () => ({ path: 'overview' })).addHelpText(
    'after',
    '\nExamples:\n  fieldtrace overview --json',
  );
  addDeviceCommands(
    addGroup(program, 'devices', 'list, register and delete devices', 'fieldtrace devices list --group beta --csv'),
  );
  addIssueCommands(addGroup(program, 'issues', 'list and work on issues', 'fieldtrace issues list --status regressed'));
  addMetricCommands(
    addGroup(
      program,
      'metrics',
      'read metrics',
      'fieldtrace metrics series battery_mv --aggregate min --split-by hardware',
    ),
  );
  addDashboardCommands(
    addGroup(
      program,
      'dashboards',
      'manage saved dashboards',
      'fieldtrace dashboards save Power battery_mv --aggregate min',
    ),
  );
  addAlertCommands(
    addGroup(
      program,
      'alerts',
      'send webhooks when something is wrong',
      'fieldtrace alerts add Batteries metric https://HOST/PATH --metric battery_mv --below 3300',
    ),
  );
  const retention = addGroup(program, 'retention', 'choose how long data is kept', 'fieldtrace retention set logs 30');
  addCall(retention, 'list', 'show each kind of data', () => ({ path: 'retention', columns: 'kind records days' }));
  addCall(retention, 'disk', 'show the bytes on disk, and those in use', () => ({
    path: 'retention',
    columns: 'fileBytes usedBytes',
    rows: ({ fileBytes, usedBytes }: StorageUse) => [{ fileBytes, usedBytes }],
  }));
  addCall(
    retention,
    'set <kind> <days>',
    `delete older ${DATA_KINDS.join(', ')}; "forever" keeps all`,
    (_, [kind, days]) => ({
      path: 'retention',
      body: { kind, days: days === 'forever' ? null : Number(days) || 0 },
      columns: 'kind records days',
    }),
  );
}

function addDeviceCommands(devices: Command): void {
  addCall(
    devices,
    'list',
    'list devices, most recently seen first',
    ({ softwareVersion: version, offline, ...query }) => ({
      path: 'devices',
      query: { ...query, version, ...(offline && { online: false }) },
      columns: 'id online hardwareVersion softwareType softwareVersion groups tags crashCount lastSeen',
    }),
  )
    .option('--search <text>', 'a piece of the id')
    .option('--hardware-version <name>', 'only this hardware')
    .option('--software-type <name>', 'only this firmware')
    .option('--software-version <version>', 'only this release')
    .option('--group <name>', 'only this group')
    .option('--tag <name>', 'only with this tag')
    .option('--attribute <name=value>', 'only with this as the last value of a string metric')
    .option('--online', 'only those heard in the last 10 minutes')
    .option('--offline', 'only the others');
  addCall(devices, 'set <id>', 'register a device, or change it', (values, [id]) => ({
    path: 'devices',
    body: { id, ...values },
  }))
    .option('--hardware-version <name>', 'its hardware')
    .option('--groups <names>', 'all its groups, with commas between', splitList)
    .option('--tags <names>', 'all its tags', splitList);
  addCall(devices, 'metrics <id>', 'show its latest values and attributes', (_, [device]) => ({
    path: 'metrics/latest',
    query: { device },
    columns: 'name kind value min max time',
  }));
  addCall(devices, 'timeline <id>', 'show its boots, crashes and logs, newest first', (_, [device]) => ({
    path: 'timeline',
    query: { device },
    columns: 'time type level reason message',
  }));
  withSpan(
    addCall(devices, 'activity <id>', 'count its boots, crashes and logs over time', (values, [device]) => ({
      path: 'timeline/activity',
      query: { device, ...values },
      columns: 'time series value',
    })),
  );
  addCall(devices, 'import <file>', 'register the devices of a CSV file', (_, [file]) => ({
    path: 'devices/import',
    file,
  }));
  addCall(devices, 'delete <id>', 'delete a device and all its data', (_, [device]) => ({
    method: 'DELETE',
    path: 'devices',
    query: { device },
  }));
}

function addIssueCommands(issues: Command): void {
  const columns = 'id status count deviceCount versions title';
  const pathOf = (id: string | undefined, leaf: string): string => `issues/${encodeURIComponent(id ?? '')}/${leaf}`;
  addCall(issues, 'list', 'list issues, most recently seen first', (query) => ({ path: 'issues', query, columns }))
    .addOption(new Option('--status <status>', 'only these').choices(ISSUE_STATUSES))
    .option('--device <id>', 'only those of this device');
  const setter = (signature: string, status: string, description: string): Command =>
    addCall(issues, signature, description, (_, [id, version]) => ({
      path: pathOf(id, 'status'),
      body: { status, version },
      columns,
    }));
  setter(
    'resolve <id> [version]',
    'resolved',
    'resolve it; it reopens in any release after this one (default: the newest that has it)',
  );
  setter('ignore <id>', 'ignored', 'ignore it');
  setter('reopen <id>', 'open', 'open it again');
  addCall(issues, 'merge <id> <into>', 'merge it into another, for good', (_, [id, into]) => ({
    path: pathOf(id, 'merge'),
    body: { into },
    columns,
  }));
  addCall(issues, 'comment <id> [text]', 'add a comment, or list them', (_, [id, text]) => ({
    path: pathOf(id, 'comments'),
    body: text ? { text } : undefined,
    columns: 'time user text',
  }));
}

function addMetricCommands(metrics: Command): void {
  const withChoice = (command: Command): Command =>
    withSpan(command).addOption(aggregateOption()).option('--group <name>', 'only this group');
  addCall(metrics, 'list', 'list their names', () => ({ path: 'metrics/names', columns: 'name kind' }));
  withChoice(
    addCall(metrics, 'series <name>', 'a metric over time', (values, [name]) => ({
      path: 'metrics/series',
      query: { name, ...values },
      columns: 'time series value devices',
    })),
  )
    .addOption(splitOption())
    .option('--device <id>', 'only this device');
  withChoice(
    addCall(metrics, 'devices <name>', 'the devices with the most extreme values', (values, [name]) => ({
      path: 'metrics/devices',
      query: { name, ...values },
      columns: 'device value',
    })),
  ).addOption(new Option('--order <order>', 'default: highest').choices(['highest', 'lowest']));
}

function addDashboardCommands(dashboards: Command): void {
  const columns = 'id name charts';
  addCall(dashboards, 'list', 'list them', () => ({ path: 'dashboards', columns }));
  addCall(
    dashboards,
    'save <name> <metric...>',
    'save one with a chart of each metric, in place of any of that name',
    (values, [name, ...metrics]) => ({
      path: 'dashboards',
      body: { name, charts: metrics.map((metric) => ({ name: metric, ...values })) },
      columns,
    }),
  )
    .addOption(aggregateOption())
    .addOption(splitOption())
    .option('--group <name>', 'only this group');
  addCall(dashboards, 'delete <id>', 'delete one', (_, [id = '']) => ({
    method: 'DELETE',
    path: `dashboards/${encodeURIComponent(id)}`,
  }));
}

function addAlertCommands(alerts: Command): void {
  addCall(alerts, 'list', 'list the rules', () => ({
    path: 'alerts',
    columns: 'id name kind url firing waiting lastError',
  }));
  addCall(
    alerts,
    'add <name> <kind> <url>',
    `add a rule of the kind ${ALERT_KINDS.join(', ')}`,
    (values, [name, kind, url]) => ({ path: 'alerts', body: { name, kind, url, ...values } }),
  )
    .option('--minutes <number>', 'the window, or the silence (default: 60)', parseNumber)
    .option('--count <number>', 'crashes that make a loop (default: 3)', parseCount)
    .option('--metric <name>', 'the metric')
    .option('--above <number>', 'its upper limit', parseNumber)
    .option('--below <number>', 'its lower limit', parseNumber)
    .option('--pattern <regex>', 'for log messages');
  addCall(alerts, 'test <id>', 'send a test notice', (_, [id = '']) => ({
    path: `alerts/${encodeURIComponent(id)}/test`,
    body: {},
  }));
  addCall(alerts, 'delete <id>', 'delete a rule', (_, [id = '']) => ({
    method: 'DELETE',
    path: `alerts/${encodeURIComponent(id)}`,
  }));
}
