import { PassThrough, Writable } from 'node:stream';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { type Characteristic, type Connection, type Peripheral, Radio, within } from './ble-radio.js';
import type { Link } from './link.js';

/** As long as the attribute protocol lets one request take. */
const DISCOVERY_MS = 30_000;
const ATT_HEADER_BYTES = 3;
const DEFAULT_MTU = 23;

/** Nordic's UART service, and ferrite's, which only sends. */
const SERVICES = [
  {
    id: '6e400001b5a3f393e0a9e50e24dcca9e',
    from: '6e400003b5a3f393e0a9e50e24dcca9e',
    to: '6e400002b5a3f393e0a9e50e24dcca9e',
  },
  { id: 'fe771e0000014000800000805f9b34fb', from: 'fe771e0000024000800000805f9b34fb' },
];

/** The services that will do, each with the characteristics of its two directions, and what to say if there is none. */
export interface GattProfile {
  services: readonly { id: string; from: string; to?: string }[];
  lack: string;
}

const CONSOLE: GattProfile = { services: SERVICES, lack: "it has neither Nordic's UART service nor ferrite's" };
const RADIO = new Radio();

/** `wanted` is a name or an address. Without one, the first board that advertises one of the services is taken. */
export async function openBle(wanted: string, radio: Radio = RADIO, profile: GattProfile = CONSOLE): Promise<Link> {
  const matches = ({ id, address, advertisement: { localName, serviceUuids = [] } }: Peripheral): boolean =>
    wanted === ''
      ? profile.services.some((service) => serviceUuids.includes(service.id))
      : [id, address, localName].some((name) => name?.toLowerCase() === wanted.toLowerCase());
  let connection: Connection | undefined;
  try {
    connection = await radio.connect(matches);
    return await linkTo(connection, profile);
  } catch (error) {
    await connection?.release();
    if (error instanceof FieldtraceError) throw error;
    throw new FieldtraceError('link', `ble://${wanted} cannot be opened (${messageOf(error)}).`);
  }
}

async function linkTo({ peripheral, release }: Connection, profile: GattProfile): Promise<Link> {
  const output = new PassThrough();
  const gone = new Promise<void>((resolve) => peripheral.once('disconnect', resolve));
  const subscribing = within(DISCOVERY_MS, 'it does not answer', subscribe(peripheral, output, profile));
  const sink = await Promise.race([subscribing, gone.then(() => Promise.reject(new Error('it has disconnected')))]);
  const close = (): void => {
    if (!output.writableEnded) void release();
    output.end();
  };
  void gone.then(close);
  const send = async (bytes: Buffer): Promise<void> => {
    const size = (peripheral.mtu ?? DEFAULT_MTU) - ATT_HEADER_BYTES;
    for (let at = 0; sink && at < bytes.length && !output.writableEnded; at += size)
      await sink.writeAsync(bytes.subarray(at, at + size), !sink.properties.includes('write'));
  };
  const input = new Writable({ write: (bytes: Buffer, _, done) => void send(bytes).catch(close).finally(done) });
  return { output, input, close };
}

/** Returns the characteristic that takes the input, if the service has one. */
async function subscribe(
  peripheral: Peripheral,
  output: Writable,
  { services, lack }: GattProfile,
): Promise<Characteristic | undefined> {
  const { characteristics } = await peripheral.discoverAllServicesAndCharacteristicsAsync();
  const named = (uuid?: string): Characteristic | undefined => characteristics.find((each) => each.uuid === uuid);
  const service = services.find(({ from }) => named(from));
  const source = named(service?.from);
  if (!source) throw new Error(lack);
  source.on('data', (bytes) => output.writableEnded || output.write(bytes));
  await source.subscribeAsync();
  return named(service?.to);
}
