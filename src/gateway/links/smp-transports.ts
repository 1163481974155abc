import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { frameSmp, SmpConsoleReader, type SmpPiece } from '../../formats/smp/console-framing.js';
import { SMP_UDP_PORT, SmpJoiner } from '../../formats/smp/packet.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { Link } from './link.js';

/** Zephyr has room for two frames, until its thread has taken them. */
const FRAME_PAUSE_MS = 20;

/** Carries SMP packets. */
export interface SmpTransport {
  pieces: AsyncIterable<SmpPiece>;
  send(packet: Uint8Array): Promise<void>;
  close(): void;
}

export function overConsole(link: Link): SmpTransport {
  const reader = new SmpConsoleReader();
  return {
    pieces: (async function* () {
      for await (const bytes of link.output) yield* reader.push(bytes);
    })(),
    async send(packet) {
      for (const [index, frame] of frameSmp(packet).entries()) {
        if (index > 0) await sleep(FRAME_PAUSE_MS);
        link.input.write(frame);
      }
    },
    close: () => link.close(),
  };
}

export function overGatt(link: Link): SmpTransport {
  const joiner = new SmpJoiner();
  return {
    pieces: (async function* () {
      for await (const piece of link.output) for (const bytes of joiner.push(piece)) yield { kind: 'packet', bytes };
    })(),
    send: async (packet) => void link.input.write(packet),
    close: () => link.close(),
  };
}

/** Nothing is sent twice, since the board would run the command twice. */
export async function overUdp(address: string): Promise<SmpTransport> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url?.hostname || url.port === '0')
    throw new FieldtraceError('usage', `"smp:${address}" needs a host, and perhaps a port: smp:udp://HOST:PORT.`);
  const failure = (error: unknown): FieldtraceError =>
    new FieldtraceError(
      'link',
      `${address} cannot be reached (${messageOf(error)}). Check that the board serves SMP there.`,
    );
  const host = await lookup(url.hostname.replace(/^\[|\]$/g, '')).catch((error: unknown) =>
    Promise.reject(failure(error)),
  );
  const socket = createSocket(host.family === 6 ? 'udp6' : 'udp4');
  socket.connect(Number(url.port || SMP_UDP_PORT), host.address);
  await once(socket, 'connect').catch((error: unknown) => {
    socket.close();
    throw failure(error);
  });
  const pieces = new PassThrough({ objectMode: true });
  let isOpen = true;
  socket.on('message', (bytes) => pieces.write({ kind: 'packet', bytes }));
  socket.on('error', (error) => pieces.destroy(failure(error)));
  return {
    pieces,
    send: async (packet) => void (isOpen && socket.send(packet)),
    close() {
      if (isOpen) socket.close();
      isOpen = false;
      pieces.end();
    },
  };
}
