import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { frameSmp, SmpConsoleReader } from '../../formats/smp/console-framing.js';
import {
  readSmp,
  SMP_UDP_PORT,
  SmpCommand,
  SmpError,
  SmpOperation,
  type SmpPacket,
  writeSmp,
} from '../../formats/smp/packet.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { ShellStatus } from '../shell/command.js';
import { MemoryTerminal } from '../shell/memory-terminal.js';
import type { Shell } from '../shell/shell.js';
import { type Backend, isLoopback, type ListeningBackend } from './listening.js';
import { openPort, type SerialOptions } from './serial.js';

/** What clients are told that a request may hold. */
const REQUEST_BYTES = 2048;
const MAX_RUNNING = 4;
/** With the rest of its packet, this fits the smallest datagram limit of the systems, which is macOS's. */
const MAX_OUTPUT_BYTES = 9000;

export interface SmpOptions {
  /** SMP has no login, so this must be true for a shell that has one, and for any but a loopback address. Default: false. */
  skipsLogin?: boolean;
  /** A command that takes longer is stopped. Default: 30 s. */
  timeoutMs?: number;
}

export interface SmpUdpOptions extends SmpOptions {
  /** 0 picks a free one. Default: 1337. */
  port?: number;
  /** Default: 127.0.0.1. */
  host?: string;
}

type Body = Record<string, unknown>;

/** Gives the answer to a whole SMP packet, or nothing if that is no request. For a transport of your own, such as GATT. */
export function smpResponder(
  shell: Shell,
  options: SmpOptions = {},
): (packet: Uint8Array) => Promise<Uint8Array | undefined> {
  if (shell.login && !options.skipsLogin) throw unguarded("it would get round the shell's password");
  let running = 0;
  const execute = async (argv: unknown): Promise<Body> => {
    const line = Array.isArray(argv) && argv.every((word) => typeof word === 'string') ? argv.join(' ') : '';
    if (line.trim() === '' || line.length > (shell.options.lineLimit ?? 255)) return { rc: SmpError.invalid };
    if (running >= MAX_RUNNING) return { rc: SmpError.busy };
    running++;
    return runLine(shell, line, options).finally(() => running--);
  };
  const answer = async ({ version, operation, group, id, body }: SmpPacket): Promise<Body> => {
    const is = (command: { group: number; id: number }): boolean => group === command.group && id === command.id;
    if (version > 1) return { rc: SmpError.tooNew };
    if (is(SmpCommand.echo))
      return typeof body?.d === 'string' && body.d.length <= REQUEST_BYTES ? { r: body.d } : { rc: SmpError.invalid };
    if (is(SmpCommand.parameters)) return { buf_size: REQUEST_BYTES, buf_count: MAX_RUNNING };
    return is(SmpCommand.execute) && operation === SmpOperation.write
      ? execute(body?.argv)
      : { rc: SmpError.notSupported };
  };
  return async (bytes) => {
    const request = readSmp(bytes);
    if (request?.operation !== SmpOperation.read && request?.operation !== SmpOperation.write) return undefined;
    const head = { ...request, version: Math.min(request.version, 1), operation: request.operation + 1 };
    return writeSmp({ ...head, body: await answer(request) });
  };
}

async function runLine(shell: Shell, line: string, { timeoutMs = 30_000 }: SmpOptions): Promise<Body> {
  const terminal = new MemoryTerminal(shell, { name: 'smp', isPlain: true, showsLogs: false, skipsLogin: true });
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), timeoutMs).unref();
  });
  try {
    const status = await Promise.race([terminal.session.execute(line), late]);
    if (status === undefined) return { rc: SmpError.timeout };
    const output = Buffer.from(terminal.take());
    const notice =
      output.length > MAX_OUTPUT_BYTES ? `\r\n--- ${output.length - MAX_OUTPUT_BYTES} bytes dropped ---\r\n` : '';
    return { o: output.toString('utf8', 0, MAX_OUTPUT_BYTES) + notice, ret: status };
  } catch (error) {
    // From a hook or a dynamic subcommand. What a handler throws, the shell reports by itself.
    return { o: `${messageOf(error).slice(0, REQUEST_BYTES)}\r\n`, ret: ShellStatus.failed };
  } finally {
    clearTimeout(timer);
    terminal.session.close();
  }
}

function unguarded(why: string): FieldtraceError {
  return new FieldtraceError('usage', `SMP has no login, and ${why}. If that is meant, give { skipsLogin: true }.`);
}

export async function serveSmpUdp(shell: Shell, options: SmpUdpOptions = {}): Promise<ListeningBackend> {
  const { port = SMP_UDP_PORT, host = '127.0.0.1' } = options;
  if (!isLoopback(host) && !options.skipsLogin) throw unguarded(`other machines can reach ${host}`);
  const respond = smpResponder(shell, options);
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  let isOpen = true;
  socket.on('message', async (bytes, peer) => {
    const answer = await respond(bytes);
    // A lost answer is the client's to notice, as with any datagram.
    if (answer && isOpen && peer.port > 0) socket.send(answer, peer.port, peer.address, () => undefined);
  });
  await once(socket.bind(port, host), 'listening').catch((error: unknown) => {
    socket.close();
    throw new FieldtraceError('cannot-listen', `SMP cannot listen on ${host}:${port} (${messageOf(error)}).`);
  });
  socket.on('error', () => undefined);
  return {
    port: socket.address().port,
    async close() {
      if (!isOpen) return;
      isOpen = false;
      await once(socket.close(), 'close');
    },
  };
}

export async function serveSmpSerial(shell: Shell, options: SerialOptions & SmpOptions): Promise<Backend> {
  const respond = smpResponder(shell, options);
  const port = await openPort(options);
  const reader = new SmpConsoleReader();
  const onPacket = async (bytes: Uint8Array): Promise<void> => {
    const answer = await respond(bytes);
    if (answer && port.isOpen) port.write(Buffer.concat(frameSmp(answer)));
  };
  port.on('error', () => undefined);
  port.on('data', (bytes: Buffer) => {
    for (const piece of reader.push(bytes)) if (piece.kind === 'packet') void onPacket(piece.bytes);
  });
  return { close: () => new Promise((resolve) => port.close(() => resolve())) };
}
