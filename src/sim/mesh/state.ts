import { type BootContext, saved } from '../firmware.js';
import { randomHex, seededRandom } from '../random.js';
import { check, Errno, hex4 } from './values.js';

export const COMPANY = 0x05f1;
export const HEALTH_SERVER = '0x0002';
export const HEALTH_CLIENT = '0x0003';
export const PROPERTY_SERVER = '0x1013';
export const ON_OFF_SERVER = '0x1000';
export const LEVEL_SERVER = '0x1002';
export const VENDOR_SERVER = `0x0001 ${hex4(COMPANY)}`;
const CLIENT_MODELS = [
  '0x0000',
  '0x0001',
  HEALTH_SERVER,
  HEALTH_CLIENT,
  '0x1001',
  '0x1003',
  PROPERTY_SERVER,
  `0x0002 ${hex4(COMPANY)}`,
];

export interface Model {
  id: string;
  /** The values of the application keys that it is bound to. */
  keys: string[];
  groups: number[];
  publication?: {
    address: number;
    periodMs: number /** The arguments that set it, after the address. */;
    settings?: string;
  };
  /** In hex. */
  state: string;
}

export interface MeshNode {
  uuid: string;
  rssi: number;
  elements: Model[][];
  isOff?: boolean;
  /** What a provisioner must know, in hex. */
  staticOob?: string;
  /** Fault codes in hex: those that it has now, and all since they were last cleared. */
  health?: { current?: string; registered?: string; testId?: number };
  /** Set by provisioning. */
  own?: { address: number; netKey: string; devKey: string };
}

export interface Database {
  nodes: { uuid: string; address: number; elements: number; netIndex: number; devKey: string }[];
  subnets: { netIndex: number; key: string }[];
  appKeys: { netIndex: number; appIndex: number; key: string }[];
}

interface Stored {
  /** The controller's configuration database. */
  database?: Database;
  local: MeshNode;
  /** The simulated nodes around it, which keep their state through whatever happens to the controller. */
  others: MeshNode[];
}

const modelNamed = (id: string): Model => ({ id, keys: [], groups: [], state: id === LEVEL_SERVER ? '0000' : '00' });

/** All that outlasts a reboot. */
export class MeshState {
  readonly stored: Stored;
  private readonly slot: { value: Stored | undefined };

  constructor({ flash, seed }: BootContext) {
    const random = seededRandom(seed, 'mesh');
    const node = (elements: string[][]): MeshNode => ({
      uuid: randomHex(random, 16),
      rssi: -40 - Math.floor(random() * 45),
      elements: elements.map((ids) => ids.map(modelNamed)),
    });
    const lamp = (outputs: number): MeshNode =>
      node([
        ['0x0000', HEALTH_SERVER, ON_OFF_SERVER, VENDOR_SERVER],
        ...Array.from({ length: outputs }, () => [ON_OFF_SERVER, LEVEL_SERVER]),
      ]);
    this.slot = saved<Stored>(flash, 'mesh');
    this.stored = this.slot.value ?? { local: node([CLIENT_MODELS]), others: [1, 3, 1].map(lamp) };
  }

  get database(): Database {
    check(this.stored.database, 'There is no database. Use "mesh cdb create".', Errno.noEntry);
    return this.stored.database;
  }

  get self(): NonNullable<MeshNode['own']> {
    check(this.stored.local.own, 'The controller is not provisioned. Use "mesh prov local".', Errno.notReady);
    return this.stored.local.own;
  }

  /** The nodes that have power and share the controller's network key, itself included. */
  get reachable(): MeshNode[] {
    const { local, others } = this.stored;
    return [local, ...others].filter(({ own, isOff }) => own && !isOff && own.netKey === local.own?.netKey);
  }

  netKey(netIndex: number): string {
    const subnet = this.database.subnets.find((each) => each.netIndex === netIndex);
    check(subnet, `There is no subnet ${netIndex}.`, Errno.noEntry);
    return subnet.key;
  }

  checkRoomFor(node: Database['nodes'][number]): void {
    this.netKey(node.netIndex);
    const end = node.address + node.elements;
    const other = this.database.nodes.find(
      ({ address, elements }) => address < end && node.address < address + elements,
    );
    check(!other, `The addresses overlap those of the node ${hex4(other?.address ?? 0)}.`, Errno.exists);
    check(node.elements > 0 && end <= 0x8000, 'The elements do not fit among the unicast addresses.');
  }

  addNode(node: Database['nodes'][number]): void {
    this.checkRoomFor(node);
    this.database.nodes.push(node);
  }

  save(): void {
    this.slot.value = this.stored;
  }
}

export function unprovision(node: MeshNode): void {
  node.own = undefined;
  node.elements = node.elements.map((models) => models.map(({ id }) => modelNamed(id)));
}
