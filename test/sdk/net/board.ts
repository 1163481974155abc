/** The world around device.c: real sockets, flash as strict as that with error correction, a bootloader and a clock. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, beforeAll, expect } from 'vitest';
import { buildFirmware, CORTEX_M3, run } from '../../support/firmware.js';
import { scratchFolder } from '../../support/scratch.js';
import { CORE_SOURCES, NET_SOURCES, STRICT } from '../../support/sdk.js';

const FEATURES = ['log_sender', 'snapshot', 'cause'].map((name) => `firmware/features/${name}.c`);
const SOURCES = [...CORE_SOURCES, ...FEATURES, ...NET_SOURCES, 'test/sdk/net/device.c'];
const OPERATIONS =
  'boot sleep event isUp connect send receive close capacity prepare erase write read load save try isConfirmed confirm reset mayInstall isHealthy';
const EVENTS =
  'uploaded cannot-connect broken refused bad-answer downloading ready installing confirmed reverting failed';
const DEEDS = ['nothing', 'log', 'trace', 'crash', 'check'];
const POWER_CUT = Symbol('power cut');
export const [OBEYS, TAKES_SNAPSHOTS, UPDATES, HAS_CRASHED] = [1, 2, 4, 8];

const words = (...values) => Buffer.from(Int32Array.from(values).buffer);
const field = (text, size) => Buffer.concat([Buffer.from(text)], size);

/** Its first line is the version by which it calls itself. */
export function imageOf(version: string, size = 20_000) {
  const image = Buffer.from(Array.from({ length: size }, (_, i) => (i * i + (i >> 8)) % 251));
  image.write(`${version}\n`);
  return image;
}

function readerOf(stream) {
  const pieces = stream[Symbol.asyncIterator]();
  let held = Buffer.alloc(0);
  return async (least, most = least) => {
    while (held.length < least) {
      const { value } = await pieces.next().catch(() => ({}));
      if (!value) return undefined;
      held = Buffer.concat([held, value]);
    }
    const taken = held.subarray(0, most);
    held = held.subarray(most);
    return taken;
  };
}

class Board {
  id = 'pump-1';
  url = '';
  key = 'key';
  features = OBEYS | TAKES_SNAPSHOTS;
  callSeconds = 0;
  rangeBytes = 4096;
  isUp = true;
  isReachable = true;
  mayInstall = true;
  isHealthy = true;
  /** The most that one call of the link moves. */
  pieceBytes = 1400;
  /** Each stands in for the server on one connection. */
  answers: (string | Buffer)[] = [];
  /** May change what was received, or return an error. */
  onReceive = (bytes) => bytes;
  onSend = (_bytes): number | undefined => undefined;
  /** The power fails in the middle of the operation for which this says so. */
  cutsPower = (_operation, _argument) => false;

  now = 0;
  boots = 0;
  events = [];
  connections = [];
  sent = '';

  sectorBytes = 4096;
  slot = Buffer.alloc(64 * 1024, 0x5a);
  refusesImage = false;
  version = '1.0.0';
  note?: Buffer;
  private isErased = new Set<number>();
  private isPending = false;
  private wayBack?: string;

  private bootedAt = 0;
  private deeds = [];
  private process;
  private read;
  private link;
  private sleepMs?: number;

  constructor(private readonly command: string[]) {}

  get isConfirmed() {
    return this.wayBack === undefined;
  }
  names = (...only) => this.events.map(({ name }) => name).filter((name) => only.length === 0 || only.includes(name));
  timesOf = (name) => this.events.filter((event) => event.name === name).map(({ at }) => at);
  do = (deed, level = 0, text = '') => void this.deeds.push({ deed, level, text });

  /** For so many seconds of the device's time, or until the condition holds. */
  async run(seconds: number, until = () => false) {
    const end = this.now + seconds * 1000;
    for (;;) {
      if (!this.process) this.powerOn();
      if (this.sleepMs !== undefined) {
        if (this.now >= end || until()) return;
        const { deed = 'nothing', level = 0, text = '' } = this.deeds.shift() ?? {};
        if (deed === 'nothing') this.now += Math.max(1, this.sleepMs);
        this.sleepMs = undefined;
        this.reply(DEEDS.indexOf(deed), Buffer.concat([words(this.now - this.bootedAt, level), field(text, 64)]));
      }
      await this.serve();
    }
  }

  async powerOff() {
    const { process } = this;
    this.process = this.sleepMs = undefined;
    this.hangUp();
    if (process?.kill('SIGKILL')) await once(process, 'exit');
  }

  private powerOn() {
    const [program, ...args] = this.command;
    this.process = spawn(program, args, {
      stdio: ['pipe', 'pipe', 'inherit'],
      env: { ...process.env, ASAN_OPTIONS: 'detect_leaks=0' },
    });
    this.process.stdin.on('error', () => undefined);
    this.read = readerOf(this.process.stdout);
  }

  private reply(result, data = Buffer.alloc(0)) {
    this.process.stdin.write(Buffer.concat([words(Number(result ?? 0), data.length), data]));
  }

  private async serve() {
    const head = await this.read(12);
    if (!head) throw new Error('The device has died.');
    const [operation, argument] = [OPERATIONS.split(' ')[head.readUInt32LE(0)], head.readUInt32LE(4)];
    const data = await this.read(head.readUInt32LE(8));
    if (operation === 'sleep') {
      this.sleepMs = argument;
      return;
    }
    const result = this.cutsPower(operation, argument) ? POWER_CUT : await this.operations[operation](argument, data);
    if (result === POWER_CUT && operation === 'write') this.operations.write(argument, Buffer.alloc(512, 0x33));
    if (result === POWER_CUT) await this.powerOff();
    else if (Buffer.isBuffer(result)) this.reply(result.length, result);
    else this.reply(result);
  }

  private hangUp() {
    this.link?.socket?.destroy();
    this.link = undefined;
  }

  /** As MCUboot does: a new image gets one boot. */
  private chooseImage() {
    if (this.wayBack !== undefined) [this.version, this.wayBack] = [this.wayBack, undefined];
    else if (this.isPending && !this.refusesImage)
      [this.wayBack, this.version] = [this.version, this.slot.toString('latin1', 0, 64).split('\n')[0]];
    else if (!this.isPending) return;
    this.isPending = false;
    this.slot.fill(0x5a);
    this.isErased.clear();
  }

  private operations = {
    boot: () => {
      this.hangUp();
      this.chooseImage();
      this.bootedAt = this.now;
      const texts = [field(this.url, 128), field(this.key, 64), field(this.id, 64), field(this.version, 64)];
      return Buffer.concat([...texts, words(this.features, ++this.boots * 7919, this.callSeconds, this.rangeBytes)]);
    },
    event: (event, data) =>
      this.events.push({ name: EVENTS.split(' ')[event] ?? 'bad-url', number: data.readInt32LE(), at: this.now }),
    isUp: () => this.isUp,
    connect: async (argument, host) => {
      expect(this.link).toBeUndefined();
      const to = { host: host.toString(), port: argument & 0xffff, isTls: argument > 0xffff, at: this.now };
      this.connections.push(to);
      if (this.answers.length > 0)
        this.link = {
          read: readerOf(
            (async function* (answer) {
              yield Buffer.from(answer);
            })(this.answers.shift()),
          ),
        };
      if (this.link) return 0;
      if (!this.isReachable || to.host !== '127.0.0.1') return -113;
      const socket = connect({ host: to.host, port: to.port, noDelay: true }).on('error', () => undefined);
      this.link = { socket, read: readerOf(socket) };
      return 0;
    },
    send: (_, data) => {
      const piece = data.subarray(0, this.pieceBytes);
      const error = this.onSend(piece);
      if (error) return error;
      this.sent += piece.toString('latin1');
      this.link.socket?.write(piece);
      return piece.length;
    },
    receive: async (most) => {
      // After a send has failed, the server would wait for the rest as long as the device for its answer.
      if (this.onSend(Buffer.alloc(0))) return -110;
      const bytes = await this.link.read(1, Math.min(most, this.pieceBytes));
      return bytes ? this.onReceive(bytes) : 0;
    },
    close: () => this.hangUp(),
    capacity: () => this.slot.length,
    prepare: () => this.isConfirmed,
    erase: (offset) => {
      expect([offset % this.sectorBytes, offset < this.slot.length, this.isConfirmed]).toEqual([0, true, true]);
      this.slot.fill(0xff, offset, offset + this.sectorBytes);
      for (let at = offset; at < offset + this.sectorBytes; at += 128) this.isErased.add(at);
      return this.sectorBytes;
    },
    write: (offset, data) => {
      for (let at = offset; at < offset + data.length; at += 128) expect(this.isErased.delete(at)).toBe(true);
      return data.copy(this.slot, offset) > 0;
    },
    read: (offset, size) => this.slot.subarray(offset, offset + size.readUInt32LE()),
    load: () => this.note,
    save: (_, data) => {
      this.note = Buffer.from(data);
      return true;
    },
    try: () => {
      this.isPending = true;
      return true;
    },
    isConfirmed: () => this.isConfirmed,
    confirm: () => {
      this.wayBack = undefined;
      return true;
    },
    reset: () => POWER_CUT,
    mayInstall: () => this.mayInstall,
    isHealthy: () => this.isHealthy,
  };
}

/** Builds the device once, and gives what makes boards. */
export function useBoards(where: 'host' | 'qemu') {
  const program = join(scratchFolder(), 'device');
  const boards: Board[] = [];
  beforeAll(() => {
    const sanitized = ['-g', '-O1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-fno-pie', '-no-pie'];
    if (where === 'host') run('gcc', [...STRICT, ...sanitized, ...SOURCES, '-o', program]);
    else
      buildFirmware(
        program,
        [...SOURCES, 'firmware/ports/cortex_m.c'],
        [...CORTEX_M3, '-Os', ...STRICT, '-Tfirmware/ports/fieldtrace.ld', '-Wl,--build-id'],
      );
  }, 120_000);
  afterEach(() => Promise.all(boards.splice(0).map((board) => board.powerOff())));
  const qemu = 'qemu-system-arm -M mps2-an385 -display none -monitor none -serial null -semihosting -kernel';
  return (settings: Partial<Board> = {}) => {
    const board = new Board(where === 'host' ? [program] : [...qemu.split(' '), program]);
    boards.push(Object.assign(board, settings));
    return board;
  };
}
