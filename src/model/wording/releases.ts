import type { Comparison, Release } from '../fleet.js';
import { countOf } from './display.js';

export function describeComparison({ base, candidate, isWorse }: Comparison): string {
  const record = ({ crashedDevices, devicesSeen, hours }: Release): string =>
    `${crashedDevices} of ${countOf(devicesSeen, 'device')} in ${countOf(hours, 'hour')}`;
  const verdict = isWorse ? 'is worse than' : 'is not measurably worse than';
  return `${candidate.version} ${verdict} ${base.version}: it crashed on ${record(candidate)}, against ${record(base)}.`;
}
