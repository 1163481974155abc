/** What the dashboard and the command line say alike of a device. */
import type { Device } from '../api.js';
import type { Software } from '../records.js';

export function describeSoftware({ softwareType, softwareVersion }: Software): string {
  return [softwareType, softwareVersion].filter(Boolean).join(' ');
}

export function describeWrongClock({ said, at }: NonNullable<Device['wrongClock']>): string {
  const minute = (time: string): string => `${time.slice(0, -8).replace('T', ' ')} UTC`;
  return `The device's clock is wrong: it said ${minute(said)} at ${minute(at)}. Its records are dated by their uptime and their arrival until the clock is right.`;
}
