import { FieldtraceError } from '../../model/errors.js';
import { openExec } from './exec.js';
import type { Link, LinkOptions } from './link.js';
import { openRtt } from './rtt.js';
import { openTcp } from './tcp.js';
import { openTelnet } from './telnet.js';

export const DEVICE_PREFIX = 'device:';
const SERIAL_PATH = /^(?:\.{0,2}\/|\\\\|COM\d+$)/i;

export async function openLink(address: string, options: LinkOptions = {}): Promise<Link> {
  if (address.startsWith('exec:')) return openExec(address.slice('exec:'.length));
  if (address.startsWith('tcp://')) return openTcp(address);
  if (address.startsWith('telnet://')) return openTelnet(address);
  if (address.startsWith('rtt://')) return openRtt(address);
  if (address.startsWith('ble://')) return (await import('./ble.js')).openBle(address.slice('ble://'.length));
  if (address.startsWith('smp:'))
    return (await import('./smp.js')).openSmp(address.slice('smp:'.length), (inner) => openLink(inner, options));
  if (address.startsWith(DEVICE_PREFIX))
    return (await import('./remote.js')).openRemote(address.slice(DEVICE_PREFIX.length), options);
  if (SERIAL_PATH.test(address)) return (await import('./serial.js')).openSerial(address, options.baud);
  throw new FieldtraceError(
    'usage',
    `"${address}" is not a link. Use a serial port from "fieldtrace ports", tcp://, telnet://, rtt://, ble://, smp:, "exec:COMMAND LINE" or device:ID.`,
  );
}

/** Whether the link ends by an unplug or a reset, after which the board comes back. */
export function comesBack(address: string): boolean {
  const carrier = address.replace(/^smp:/, '');
  return SERIAL_PATH.test(carrier) || carrier.startsWith('ble://');
}
