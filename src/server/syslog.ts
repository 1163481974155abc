import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv6, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from '../fleet/fleet.js';
import { UNIDENTIFIED } from '../model/records.js';
import { cannotListen, type Listener, urlOf } from './listening.js';

/** UDP cannot ask a sender to wait. Past this many unstored bytes, datagrams are dropped and counted. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;

const deviceAt = (address = UNIDENTIFIED): string => address.replace(/^::ffff:/, '');

export interface SyslogOptions {
  host: string;
  port: number;
  onError(error: unknown): void;
}

/** Syslog on UDP and TCP. The protocol has no login, so whoever reaches the port can write logs. */
export async function startSyslog({ ingest }: Fleet, { host, port, onError }: SyslogOptions): Promise<Listener> {
  const submit = (address: string | undefined, stream: string, bytes: Uint8Array): Promise<unknown> =>
    ingest
      .submit({ bytes, format: 'syslog', device: deviceAt(address), stream, isPatient: true })
      .then(() => sleep(ingest.admission.delayFor(deviceAt(address)), undefined, { ref: false }), onError);

  const sockets = new Set<Socket>();
  const tcp = createServer((socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    const [address, stream] = [socket.remoteAddress, randomUUID()];
    socket.on('error', () => socket.destroy());
    socket.on('data', (bytes: Buffer) => {
      socket.pause();
      void submit(address, stream, bytes).then(() => socket.resume());
    });
  });

  // What a sender adds while its last datagrams are being stored goes into the next commit as one upload.
  const waiting = new Map<string, Buffer[]>();
  let [waitingBytes, dropped] = [0, 0];
  const drain = async (address: string, queue: Buffer[]): Promise<void> => {
    waiting.set(address, queue);
    while (queue.length > 0) {
      const bytes = Buffer.concat(queue.splice(0));
      await submit(address, 'udp', bytes);
      waitingBytes -= bytes.length;
    }
    waiting.delete(address);
    if (dropped > 0) onError(`${dropped} syslog datagrams came faster than they could be stored, and were dropped.`);
    dropped = 0;
  };
  const udp = createSocket(isIPv6(host) ? 'udp6' : 'udp4', (datagram, { address }) => {
    if (waitingBytes > MAX_WAITING_BYTES) dropped++;
    if (waitingBytes > MAX_WAITING_BYTES || datagram.length === 0) return;
    const framed = Buffer.concat([Buffer.from(`${datagram.length} `), datagram]);
    waitingBytes += framed.length;
    if (!waiting.get(address)?.push(framed)) void drain(address, [framed]);
  });

  const close = async (): Promise<void> => {
    tcp.close();
    udp.close();
    for (const socket of sockets) socket.destroy();
  };
  try {
    await once(tcp.listen(port, host), 'listening');
    await once(udp.bind((tcp.address() as AddressInfo).port, host), 'listening');
  } catch (error) {
    await close();
    throw cannotListen(error, host, port, '--syslog-port');
  }
  udp.on('error', onError);
  return { url: urlOf('syslog', host, udp.address().port), close };
}
