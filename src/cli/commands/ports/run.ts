import { existsSync, readdirSync } from 'node:fs';
import { SerialPort } from 'serialport';
import { known } from '../../../model/records.js';
import { printable } from '../../terminal/printable.js';

const LINUX_TTYS = '/sys/class/tty';

interface Port {
  path: string;
  /** On Linux, a name that stays the same when the board is plugged in again. */
  stablePath?: string;
  manufacturer?: string;
  serialNumber?: string;
  usbId?: string;
}

export async function ports({ json }: { json?: boolean }): Promise<void> {
  const all = await listPorts().catch(listWithoutUdev);
  all.sort((a, b) => Number(!a.usbId) - Number(!b.usbId) || a.path.localeCompare(b.path, 'en', { numeric: true }));
  for (const port of all) console.log(json ? JSON.stringify(port) : printable(Object.values(port).join('  ')));
  if (all.length === 0) console.error('There are no serial ports. Check the cable, and the driver of its USB adapter.');
}

async function listPorts(): Promise<Port[]> {
  return (await SerialPort.list()).map(({ path, manufacturer, serialNumber, vendorId, productId, pnpId }) =>
    known({
      path,
      usbId: vendorId && `${vendorId}:${productId}`,
      manufacturer,
      serialNumber,
      stablePath: pnpId && process.platform === 'linux' ? `/dev/serial/by-id/${pnpId}` : undefined,
    }),
  );
}

/** The library asks udevadm, which containers and small boards lack. */
function listWithoutUdev(): Port[] {
  return (existsSync(LINUX_TTYS) ? readdirSync(LINUX_TTYS) : [])
    .filter((name) => existsSync(`${LINUX_TTYS}/${name}/device`) && existsSync(`/dev/${name}`))
    .map((name) => ({ path: `/dev/${name}` }));
}
