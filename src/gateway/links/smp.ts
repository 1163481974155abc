import { FieldtraceError } from '../../model/errors.js';
import type { Link } from './link.js';
import { SmpTerminal } from './smp-terminal.js';
import { overConsole, overGatt, overUdp } from './smp-transports.js';

const CHARACTERISTIC = 'da2e7828fbce4e01ae9e261174997c48';
export const SMP_GATT = {
  services: [{ id: '8d53dc1d1db74cd3868b8a527460aa84', from: CHARACTERISTIC, to: CHARACTERISTIC }],
  lack: 'it has no SMP service',
};

/** `address` is `udp://`, `ble://`, or any link to a console, which `openConsole` opens. */
export async function openSmp(address: string, openConsole: (address: string) => Promise<Link>): Promise<Link> {
  if (address === '' || address.startsWith('smp:'))
    throw new FieldtraceError('usage', 'The link "smp:" needs a serial port, udp://HOST or ble://NAME after it.');
  if (address.startsWith('udp://')) return new SmpTerminal(await overUdp(address));
  if (!address.startsWith('ble://')) return new SmpTerminal(overConsole(await openConsole(address)));
  const { openBle } = await import('./ble.js');
  return new SmpTerminal(overGatt(await openBle(address.slice('ble://'.length), undefined, SMP_GATT)));
}
