/** The real noble, on a Bluetooth controller and boards that are played here, packet by packet (Core Specification, volume 4 E and 3 F). */
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { installNpm, toolFolder } from './on-demand.js';

const Command = { disconnect: 0x0406, reset: 0x0c03, scan: 0x200c, connect: 0x200d, cancel: 0x200e };
const RESULTS = {
  4097: [8, 0, 0, 8, 0, 0, 0, 0], // The version is 4.2.
  8194: [27, 0, 8], // Eight buffers of 27 bytes.
};
const [UNKNOWN_CONNECTION, TIMEOUT, DISALLOWED, ENDED_BY_HOST, NOT_ESTABLISHED] = [0x02, 0x08, 0x0c, 0x16, 0x3e];
const [ATT_CHANNEL, ATT_MTU] = [4, 23];
/** The attributes of a board's one service. */
const Handle = { service: 1, from: 3, subscription: 4, to: 6 };

const u16 = (value: number) => [value & 0xff, value >> 8];
const uuidOf = (hex: string) => [...Buffer.from(hex, 'hex').reverse()];

class Board {
  /** How its next connections fail: `refused`, `unanswered`, or `reset` while its services are being read. */
  mishaps: string[] = [];
  written: string[] = [];
  /** What was written without a response, as SMP does. */
  commands: Buffer[] = [];
  isConnected = false;
  isSubscribed = false;

  constructor(
    private readonly controller: Controller,
    readonly number: number,
    readonly name: string,
    readonly uuids: string[],
  ) {}

  get address() {
    return [this.number, 0, 0, 0, 0, 0xc0];
  }

  say(text: string | Uint8Array) {
    if (this.isSubscribed) this.send([0x1b, ...u16(Handle.from), ...Buffer.from(text)]);
  }

  reset(reason = TIMEOUT) {
    this.isConnected = this.isSubscribed = false;
    this.controller.event(0x05, [0, ...u16(this.number), reason]);
  }

  answer(request: Buffer) {
    const [opcode, first] = [request[0], request.readUInt16LE(1)];
    const [service, from, to] = this.uuids.map(uuidOf);
    if (opcode === 0x02) return this.send([0x03, ...u16(ATT_MTU)]);
    if (this.mishaps[0] === 'reset') return this.mishaps.shift() && this.reset();
    if (opcode === 0x10 && first <= Handle.service) return this.send([0x11, 20, 1, 0, ...u16(Handle.to), ...service]);
    if (opcode === 0x52) return this.commands.push(Buffer.from(request.subarray(3)));
    if (opcode === 0x12) {
      if (first === Handle.subscription) this.isSubscribed = request[3] === 1;
      else this.written.push(String(request.subarray(3)));
      return this.send([0x13]);
    }
    const type = opcode === 0x08 && request.readUInt16LE(5);
    if (type === 0x2902) return this.send([0x09, 4, ...u16(Handle.subscription), 0, 0]);
    if (opcode === 0x04 && first <= Handle.subscription)
      return this.send([0x05, 1, ...u16(Handle.subscription), ...u16(0x2902)]);
    const isTwoWay = this.uuids[1] === this.uuids[2];
    const declared = [
      [Handle.from, isTwoWay ? 0x14 : 0x10, from],
      [Handle.to, 0x08, !isTwoWay && to],
    ].find(([handle, , uuid]) => uuid && handle > first);
    if (type !== 0x2803 || !declared) return this.send([0x01, opcode, ...u16(first), 0x0a]);
    const [handle, properties, uuid] = declared;
    this.send([0x09, 21, ...u16(handle - 1), properties, ...u16(handle), ...uuid]);
  }

  private send(pdu: number[]) {
    const frame = [...u16(pdu.length), ...u16(ATT_CHANNEL), ...pdu];
    this.controller.deliver([2, ...u16(0x2000 | this.number), ...u16(frame.length), ...frame]);
  }
}

/** One for the machine: each of noble's adapters opens a socket on it, and all of them hear all. */
export class Controller {
  readonly sockets = new Set<EventEmitter>();
  private readonly boards: Board[] = [];
  private scanning?: NodeJS.Timeout;
  private sought?: Board;

  /** `uuids` are those of its service, the characteristic that notifies, and the one that is written. */
  addBoard(name: string, uuids: string[]) {
    this.boards.push(new Board(this, this.boards.length + 1, name, uuids));
    return this.boards.at(-1);
  }

  deliver(packet: number[]) {
    for (const socket of this.sockets) setImmediate(() => socket.emit('data', Buffer.from(packet)));
  }

  event(code: number, parameters: number[]) {
    this.deliver([4, code, parameters.length, ...parameters]);
  }

  take(packet: Buffer) {
    if (packet[0] === 1) return this.run(packet.readUInt16LE(1), packet.subarray(4));
    const board = this.connected(packet.readUInt16LE(1) & 0xfff);
    if (board) this.event(0x13, [1, ...u16(board.number), 1, 0]);
    if (packet.readUInt16LE(7) === ATT_CHANNEL) board?.answer(packet.subarray(9));
  }

  private run(opcode: number, parameters: Buffer) {
    const status = (code: number) => this.event(0x0f, [code, 1, ...u16(opcode)]);
    if (opcode === Command.disconnect) {
      // Without a connection, no event ever says that it has ended.
      const board = this.connected(parameters.readUInt16LE());
      status(board ? 0 : UNKNOWN_CONNECTION);
      return board?.reset(ENDED_BY_HOST);
    }
    if (opcode === Command.connect) {
      status(this.sought ? DISALLOWED : 0);
      return this.sought ?? this.connect(this.boards[parameters[6] - 1]);
    }
    this.event(0x0e, [1, ...u16(opcode), 0, ...(RESULTS[opcode] ?? Buffer.alloc(opcode === 0x1009 ? 6 : 8))]);
    if (opcode === Command.cancel && this.sought) this.endConnecting(UNKNOWN_CONNECTION);
    if (opcode === Command.scan || opcode === Command.reset) clearInterval(this.scanning);
    if (opcode === Command.scan && parameters[0]) this.scanning = setInterval(() => this.advertise(), 10).unref();
    if (opcode !== Command.reset) return;
    // A reset drops every connection, and tells nobody.
    this.sought = undefined;
    for (const board of this.boards) board.isConnected = board.isSubscribed = false;
  }

  private connect(board: Board) {
    this.sought = board;
    const mishap = board.mishaps[0] === 'reset' ? undefined : board.mishaps.shift();
    if (mishap !== 'unanswered') this.endConnecting(mishap ? NOT_ESTABLISHED : 0);
  }

  private endConnecting(status: number) {
    const { number, address } = Object.assign(this.sought, { isConnected: status === 0 });
    this.sought = undefined;
    this.event(0x3e, [1, status, ...u16(number), 0, 1, ...address, 24, 0, 0, 0, 42, 0, 0]);
  }

  /** The name comes only in the scan response. */
  private advertise() {
    for (const { isConnected, address, name, uuids } of this.boards)
      for (const [kind, data] of isConnected
        ? []
        : [
            [0, [7, ...uuidOf(uuids[0])]],
            [4, [9, ...Buffer.from(name)]],
          ])
        this.event(0x3e, [2, 1, kind, 1, ...address, data.length + 1, data.length, ...data, 0xc0]);
  }

  private connected(handle: number) {
    return this.boards.find(({ number, isConnected }) => isConnected && number === handle);
  }
}

/** Puts a socket on the given controller in the place of noble's driver, so that no radio is touched. */
export function loadNoble(controller: () => Controller) {
  const folder = toolFolder('noble', (cwd) => installNpm(cwd, '@stoprocent/noble@2.8.0'));
  const require = createRequire(join(folder, 'package.json'));
  class Socket extends EventEmitter {
    private readonly controller = controller();
    bindRaw = () => undefined;
    setFilter = () => undefined;
    isDevUp = () => true;
    start = () => this.controller.sockets.add(this);
    stop = () => this.controller.sockets.delete(this);
    write = (packet: Buffer) => this.controller.take(packet);
  }
  require.cache[require.resolve('@stoprocent/bluetooth-hci-socket')] = {
    loaded: true,
    exports: { loadDriver: () => Socket },
  };
  const { withBindings } = require('@stoprocent/noble');
  return () => withBindings('hci');
}
