import { FieldtraceError, messageOf } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';

const PACKAGE = '@stoprocent/noble';
const SCAN_MS = 15_000;
const CONNECT_MS = 10_000;
const COMMAND_MS = 3000;

export interface Characteristic {
  uuid: string;
  properties: string[];
  on(event: 'data', listener: (data: Buffer) => void): unknown;
  subscribeAsync(): Promise<void>;
  writeAsync(data: Buffer, withoutResponse: boolean): Promise<void>;
}

export interface Peripheral {
  id: string;
  address: string;
  state: string;
  mtu: number | null;
  advertisement: { localName?: string; serviceUuids?: string[] };
  once(event: 'disconnect', listener: () => void): unknown;
  connectAsync(): Promise<void>;
  cancelConnect(): void;
  disconnectAsync(): Promise<void>;
  discoverAllServicesAndCharacteristicsAsync(): Promise<{ characteristics: Characteristic[] }>;
}

/** The part of noble that is used. */
interface Adapter {
  on(event: 'discover', listener: (peripheral: Peripheral) => void): unknown;
  on(event: 'stateChange', listener: () => void): unknown;
  waitForPoweredOnAsync(timeoutMs: number): Promise<void>;
  startScanningAsync(services: string[], allowDuplicates: boolean): Promise<void>;
  stopScanningAsync(): Promise<void>;
  stop(): void;
}

export interface Connection {
  peripheral: Peripheral;
  /** To be called once, also when the board has gone by itself. */
  release(): Promise<void>;
}

interface Seeker {
  matches(peripheral: Peripheral): boolean;
  resolve(peripheral: Peripheral): void;
}

/** One adapter for all links, for as long as any needs it. Making a second would reset the controller under the first. */
export class Radio {
  private adapter?: Promise<Adapter>;
  private users = 0;
  private readonly seekers = new Set<Seeker>();
  private readonly taken = new Set<string>();
  /** A controller makes one connection at a time, and noble stops the scan for it. */
  private readonly turns = new Turns(1);
  /** Undefined when the adapter has gone off or on. */
  private isScanning?: boolean;

  constructor(private readonly load: () => Promise<Adapter> = loadAdapter) {}

  /** Connects to the first board that matches and that no other link has. */
  async connect(matches: Seeker['matches']): Promise<Connection> {
    this.users++;
    let peripheral: Peripheral | undefined;
    try {
      this.adapter ??= this.start();
      const adapter = await this.adapter;
      await adapter.waitForPoweredOnAsync(SCAN_MS);
      const found = await this.find(adapter, matches);
      peripheral = found;
      await this.turns.take(() => this.connectTo(adapter, found)).finally(() => this.followSeekers(adapter));
      return { peripheral, release: () => this.release(found) };
    } catch (error) {
      await this.release(peripheral);
      throw error;
    }
  }

  private async start(): Promise<Adapter> {
    const adapter = await this.load();
    const own = process.listeners('SIGINT');
    // This starts it. It then ends the process at Ctrl+C, which a program that listens for that is not ready for.
    const started = adapter.waitForPoweredOnAsync(SCAN_MS);
    for (const listener of own.length > 0 ? process.listeners('SIGINT') : [])
      if (!own.includes(listener)) process.off('SIGINT', listener);
    adapter.on('stateChange', () => {
      this.isScanning = undefined;
    });
    adapter.on('discover', (peripheral) => {
      const seeker = [...this.seekers].find(({ matches }) => matches(peripheral));
      if (!seeker || this.taken.has(peripheral.id)) return;
      this.taken.add(peripheral.id);
      this.seekers.delete(seeker);
      seeker.resolve(peripheral);
    });
    await started.catch((error: unknown) => {
      adapter.stop();
      throw error;
    });
    return adapter;
  }

  private async find(adapter: Adapter, matches: Seeker['matches']): Promise<Peripheral> {
    const seeker: Seeker = { matches, resolve: () => undefined };
    const found = new Promise<Peripheral>((resolve) => this.seekers.add(Object.assign(seeker, { resolve })));
    void this.followSeekers(adapter);
    try {
      return await within(SCAN_MS, 'no such board is advertising', found);
    } catch (error) {
      this.seekers.delete(seeker);
      await this.followSeekers(adapter);
      throw error;
    }
  }

  private async connectTo(adapter: Adapter, peripheral: Peripheral): Promise<void> {
    await this.scan(adapter, false);
    try {
      await within(CONNECT_MS, 'connecting took too long', peripheral.connectAsync());
    } catch (error) {
      // Or the controller would wait for this board for ever, and the others behind it.
      peripheral.cancelConnect();
      throw error;
    }
  }

  /** Scans while a board is sought. If that fails, the seekers run out of time and come again. */
  private followSeekers(adapter: Adapter): Promise<void> {
    return this.turns.take(() => this.scan(adapter, this.seekers.size > 0)).catch(() => undefined);
  }

  private async scan(adapter: Adapter, isWanted: boolean): Promise<void> {
    const was = this.isScanning;
    if (was === isWanted) return;
    this.isScanning = undefined;
    if (was !== false) await within(COMMAND_MS, 'the adapter does not answer', adapter.stopScanningAsync());
    // With duplicates, since a name may come only in a later scan response.
    if (isWanted) await within(COMMAND_MS, 'the adapter does not answer', adapter.startScanningAsync([], true));
    this.isScanning = isWanted;
  }

  private async release(peripheral: Peripheral | undefined): Promise<void> {
    // Without a connection, noble waits for ever for it to end.
    if (peripheral?.state === 'connected')
      await within(COMMAND_MS, 'disconnecting took too long', peripheral.disconnectAsync()).catch(() => undefined);
    if (peripheral) this.taken.delete(peripheral.id);
    if (--this.users > 0) return;
    const { adapter } = this;
    this.adapter = undefined;
    await adapter?.then((started) => started.stop()).catch(() => undefined);
  }
}

/** noble's calls have no time limit, and many never end once the board has gone. */
export function within<T>(ms: number, problem: string, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(problem)), ms);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

async function loadAdapter(): Promise<Adapter> {
  try {
    return ((await import(PACKAGE)) as { withBindings(kind: string): Adapter }).withBindings('default');
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw new FieldtraceError('usage', `Bluetooth needs "npm install ${PACKAGE}" beside Fieldtrace (${cause}).`);
  }
}
