import type { Command } from 'commander';
import { DATA_KINDS, type StorageUse } from '../../model/fleet.js';
import { addCall, addGroup } from '../api/action.js';
import { examples } from '../options.js';
import { addAlertCommands } from './alerts.js';
import { addDeviceCommands } from './devices.js';
import { addIssueCommands } from './issues.js';
import { addDashboardCommands, addMetricCommands } from './metrics.js';

export function addFleetCommands(program: Command): void {
  addCall(program, 'overview', "show the fleet's health", () => ({ path: 'overview' })).addHelpText(
    'after',
    examples('fieldtrace overview --json'),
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
