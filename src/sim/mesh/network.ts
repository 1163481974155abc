import type { BootContext } from '../firmware.js';
import { Health } from './health.js';
import {
  COMPANY,
  HEALTH_CLIENT,
  HEALTH_SERVER,
  LEVEL_SERVER,
  type MeshNode,
  type MeshState,
  type Model,
  ON_OFF_SERVER,
  VENDOR_SERVER,
} from './state.js';
import { hex4, MAX_UNICAST } from './values.js';

const LATENCY_MS = 60;
const ACK_TIMEOUT_MS = 2000;
const TICK_MS = 100;
const ALL_NODES = 0xffff;

/** A server's opcodes follow one another: get, set, set without an answer, and status. */
const SERVERS: Record<string, { get: number; client: string }> = {
  [ON_OFF_SERVER]: { get: 0x8201, client: '0x1001' },
  [LEVEL_SERVER]: { get: 0x8205, client: '0x1003' },
  [VENDOR_SERVER]: { get: 0xc1, client: `0x0002 ${hex4(COMPANY)}` },
};

export interface Message {
  from: Model;
  to: number;
  opcode: number;
  payload: string;
  /** The opcode of the answer that is waited for. */
  expects?: number;
  id: number;
}

interface Server {
  node: MeshNode;
  address: number;
  model: Model;
  get: number;
  client: string;
}

/** Carries access messages between the controller and the simulated nodes, and prints what the controller hears. */
export class MeshNetwork {
  private readonly health: Health;

  constructor(
    private readonly state: MeshState,
    private readonly context: BootContext,
  ) {
    const { kernel } = context;
    this.health = new Health(state, context);
    let elapsedMs = 0;
    kernel.every(TICK_MS, () => {
      elapsedMs += TICK_MS;
      for (const server of this.servers())
        if (elapsedMs % (server.model.publication?.periodMs || Number.NaN) === 0) this.publish(server);
      this.health.tick(elapsedMs);
    });
  }

  send(message: Message): void {
    const { kernel, logger } = this.context;
    const { to, expects, id, payload } = message;
    const { address } = this.state.self;
    kernel.after(LATENCY_MS, () => {
      const isAnswered = this.servers()
        .map((server) => this.deliver(server, message, address))
        .concat(this.state.reachable.map((node) => this.deliverToHealth(node, message)))
        .includes(true);
      this.state.save();
      if (expects === undefined || isAnswered) return;
      kernel.after(ACK_TIMEOUT_MS, () =>
        logger.print(
          `Mesh timeout from ${hex4(to)} op_expected ${hex4(expects)} msg_id ${id} len ${payload.length / 2}: ${payload}`,
        ),
      );
    });
  }

  private servers(): Server[] {
    return this.state.reachable.flatMap((node) =>
      node.elements.flatMap((models, index) =>
        models.flatMap((model) => {
          const kind = SERVERS[model.id];
          return kind ? [{ ...kind, node, model, address: (node.own?.address ?? 0) + index }] : [];
        }),
      ),
    );
  }

  /** Whether the answer that was waited for came. */
  private deliver(server: Server, { from, to, opcode, payload, expects, id }: Message, sender: number): boolean {
    const { model, get } = server;
    const action = ['get', 'set', 'set quietly'][opcode - get];
    if (!action || !hears(model, server.address, to) || !sharesKey(model, from)) return false;
    if (action !== 'get') {
      if (payload.length < model.state.length) return false;
      const old = model.state;
      model.state = payload.slice(0, old.length);
      if (model.state !== old) this.publish(server);
    }
    const isAck = expects === get + 3;
    if (action === 'set quietly') return false;
    this.receive(server, sender, isAck ? id : undefined);
    return isAck;
  }

  private deliverToHealth(node: MeshNode, { from, to, opcode, payload, expects }: Message): boolean {
    const model = node.elements[0]?.find(({ id }) => id === HEALTH_SERVER);
    if (from.id !== HEALTH_CLIENT || !model || !hears(model, node.own?.address ?? 0, to) || !sharesKey(model, from))
      return false;
    return this.health.deliver(node, opcode, payload) === expects;
  }

  private publish(server: Server): void {
    if (server.model.publication) this.receive(server, server.model.publication.address);
  }

  private receive({ node, address, model, get, client }: Server, to: number, messageId?: number): void {
    const { own, elements } = this.state.stored.local;
    const receiver = elements[0]?.find(({ id }) => id === client);
    if (!own || !receiver || !hears(receiver, own.address, to) || !sharesKey(model, receiver)) return;
    const [id, company = '0xffff'] = client.split(' ');
    const route = `from ${hex4(address)} dst ${hex4(to)} rssi ${node.rssi} element 0, model ${id} ${company} op ${hex4(get + 3)} ${company}`;
    const head =
      messageId === undefined ? `Mesh status ${route}` : `Mesh ack status ${route} msg_id ${messageId} status 0`;
    this.context.logger.print(`${head} len ${model.state.length / 2}: ${model.state}`);
  }
}

function hears(model: Model, own: number, to: number): boolean {
  return to > MAX_UNICAST ? to === ALL_NODES || model.groups.includes(to) : to === own;
}

function sharesKey(one: Model, other: Model): boolean {
  return one.keys.some((key) => other.keys.includes(key));
}
