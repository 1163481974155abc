import type { Command } from 'commander';
import { splitList } from '../../model/labels.js';
import { addCall } from '../api/action.js';
import { withSpan } from './metrics.js';

export function addDeviceCommands(devices: Command): void {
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
