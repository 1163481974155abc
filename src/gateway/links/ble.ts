import { PassThrough, Writable } from 'node:stream';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Link } from './link.js';

const PACKAGE = '@stoprocent/noble';
const SCAN_MS = 15_000;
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

interface Characteristic {
  uuid: string;
  properties: string[];
  on(event: 'data', listener: (data: Buffer) => void): unknown;
  subscribeAsync(): Promise<void>;
  writeAsync(data: Buffer, withoutResponse: boolean): Promise<void>;
}

interface Peripheral {
  id: string;
  address: string;
  mtu: number | null;
  advertisement: { localName?: string; serviceUuids?: string[] };
  once(event: 'disconnect', listener: () => void): unknown;
  connectAsync(): Promise<void>;
  disconnectAsync(): Promise<void>;
  discoverAllServicesAndCharacteristicsAsync(): Promise<{ characteristics: Characteristic[] }>;
}

/** The part of noble that is used. */
export interface Adapter {
  on(event: 'discover', listener: (peripheral: Peripheral) => void): unknown;
  waitForPoweredOnAsync(timeoutMs: number): Promise<void>;
  startScanningAsync(services: string[], allowDuplicates: boolean): Promise<void>;
  stopScanningAsync(): Promise<void>;
  stop(): void;
}

/** `wanted` is a name or an address. Without one, the first board that advertises either service is taken. */
export async function openBle(wanted: string, given?: Adapter): Promise<Link> {
  const adapter = given ?? (await loadAdapter());
  let peripheral: Peripheral | undefined;
  const release = async (): Promise<void> => {
    await peripheral?.disconnectAsync().catch(() => undefined);
    adapter.stop();
  };
  try {
    await adapter.waitForPoweredOnAsync(SCAN_MS);
    peripheral = await find(adapter, wanted);
    await peripheral.connectAsync();
    return await linkTo(peripheral, release);
  } catch (error) {
    await release();
    throw new FieldtraceError('link', `ble://${wanted} cannot be opened (${messageOf(error)}).`);
  }
}

async function loadAdapter(): Promise<Adapter> {
  try {
    return ((await import(PACKAGE)) as { withBindings(kind: string): Adapter }).withBindings('default');
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw new FieldtraceError('usage', `Bluetooth needs "npm install ${PACKAGE}" beside Fieldtrace (${cause}).`);
  }
}

async function find(adapter: Adapter, wanted: string): Promise<Peripheral> {
  const matches = ({ id, address, advertisement: { localName, serviceUuids = [] } }: Peripheral): boolean =>
    wanted === ''
      ? SERVICES.some((service) => serviceUuids.includes(service.id))
      : [id, address, localName].some((name) => name?.toLowerCase() === wanted.toLowerCase());
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Peripheral>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('no such board is advertising')), SCAN_MS);
      adapter.on('discover', (peripheral) => matches(peripheral) && resolve(peripheral));
      // A name may come only in a later scan response.
      adapter.startScanningAsync([], true).catch(reject);
    });
  } finally {
    clearTimeout(timer);
    await adapter.stopScanningAsync();
  }
}

async function linkTo(peripheral: Peripheral, release: () => Promise<void>): Promise<Link> {
  const { characteristics } = await peripheral.discoverAllServicesAndCharacteristicsAsync();
  const named = (uuid?: string): Characteristic | undefined => characteristics.find((each) => each.uuid === uuid);
  const service = SERVICES.find(({ from }) => named(from));
  const [source, sink] = [named(service?.from), named(service?.to)];
  if (!source) throw new Error("it has neither Nordic's UART service nor ferrite's");
  const output = new PassThrough();
  const close = (): void => {
    if (!output.writableEnded) void release();
    output.end();
  };
  source.on('data', (bytes) => output.writableEnded || output.write(bytes));
  peripheral.once('disconnect', close);
  await source.subscribeAsync();
  const send = async (bytes: Buffer): Promise<void> => {
    const size = (peripheral.mtu ?? DEFAULT_MTU) - ATT_HEADER_BYTES;
    for (let at = 0; sink && at < bytes.length; at += size)
      await sink.writeAsync(bytes.subarray(at, at + size), !sink.properties.includes('write'));
  };
  const input = new Writable({ write: (bytes: Buffer, _, done) => void send(bytes).catch(close).finally(done) });
  return { output, input, close };
}
