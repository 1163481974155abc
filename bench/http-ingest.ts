import { mkdirSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { seededRandom } from '../src/sim/random.js';
import { counter, gauge, heartbeat, info, metrics, session } from '../test/support/ferrite.js';
import { freePort } from '../test/support/free-port.js';
import { bytesIn, cpuSecondsOf, launch, peakMegabytesOf, ratio, SECRETS, serve, whole } from './processes.js';

export const METRICS = 24;
const [DEVICES, CONNECTIONS, UPLOADS] = [2000, 200, 60_000];
const DISCARDING = `require('node:http').createServer((q, a) => q.resume().on('end', () => a.end('{"ok":true}'))).listen(process.argv[1], '127.0.0.1')`;

/** A minute apart for each device. Two in three metrics are gauges, half of them with noise in all bits, and each has its own ticks. */
export function ferriteUploads(count: number, devices = DEVICES) {
  const random = seededRandom(1, 'bench');
  return Array.from({ length: count }, (_, i) => {
    const [device, round] = [i % devices, Math.floor(i / devices)];
    const ticks = ((device * 7919) % 86_400) * 1000 + (round + 1) * 60_000;
    const entries = Array.from({ length: METRICS }, (_, m) => {
      const [name, at] = [`metric_${m}`, ticks - Math.floor(random() * 1000)];
      return m % 3 === 0
        ? counter(name, Math.floor(random() * 100), at)
        : gauge(name, m % 3 === 1 ? 20 + random() * 10 : 3000 + Math.floor(random() * 1200), at);
    });
    const chunks = [0, 8, 16].map((at) => metrics(...entries.slice(at, at + 8)));
    return {
      device: `sensor-${device}`,
      body: session([info(`sensor-${device}`), ...chunks, heartbeat(ticks)], round * 5),
    };
  });
}

/** With Node's own client, each connection waiting for its answer. */
export async function sendUploads(
  servers: { port: number; pid: number }[],
  uploads,
  limitSeconds = Number.POSITIVE_INFINITY,
) {
  const agent = new Agent({ keepAlive: true, maxFreeSockets: CONNECTIONS });
  const post = (port: number, { device, body }) =>
    new Promise((resolve, reject) => {
      const headers = {
        'x-api-key': SECRETS.INGEST_API_KEY,
        'x-device-id': device,
        'content-type': 'application/octet-stream',
      };
      const settle = (answer) =>
        answer
          .resume()
          .on('end', () =>
            answer.statusCode === 200 ? resolve() : reject(new Error(`answered ${answer.statusCode}`)),
          );
      request({ host: '127.0.0.1', port, path: '/ingest/chunks', method: 'POST', agent, headers }, settle)
        .on('error', reject)
        .end(body);
    });
  const cpuNow = () => servers.reduce((sum, { pid }) => sum + cpuSecondsOf(pid).own, 0);
  const [start, cpu] = [performance.now(), cpuNow()];
  let sent = 0;
  const keepPosting = async (_, lane: number) => {
    while (sent < uploads.length && performance.now() - start < limitSeconds * 1000)
      await post(servers[lane % servers.length].port, uploads[sent++]);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, keepPosting));
  agent.destroy();
  return {
    points: sent * METRICS,
    rate: (sent * METRICS * 1000) / (performance.now() - start),
    cpuMicros: ((cpuNow() - cpu) * 1e6) / sent,
  };
}

export async function* httpIngest({ folder, scales, ferriteServer }) {
  const port = await freePort();
  const usual = ferriteUploads(UPLOADS);
  const discarding = await launch([process.execPath, '-e', DISCARDING, `${port}`], port);
  const limit = await sendUploads([discarding], usual).finally(discarding.stop);
  yield `A server that discards the body: ${whole(limit.rate)} points/s, ${whole(limit.cpuMicros)} µs of CPU an upload`;

  let peer: { rate: number } | undefined;
  if (ferriteServer) {
    const cwd = join(folder, 'ferrite');
    mkdirSync(cwd);
    const server = await launch([ferriteServer, '--http', `127.0.0.1:${port}`], port, { cwd });
    const result = await sendUploads([server], usual, 20).finally(server.stop);
    peer = result;
    yield `ferrite-server: ${whole(result.rate)} points/s, ${(bytesIn(cwd) / result.points).toFixed(1)} bytes a point`;
  }
  for (const scale of scales) {
    const data = join(folder, `http-${scale}`);
    const server = await serve('--data', data);
    const { rate, points, cpuMicros } = await sendUploads(
      [server],
      scale === 1 ? usual : ferriteUploads(UPLOADS * scale),
    );
    const [stored, memory] = [await server.countOf('metrics'), peakMegabytesOf(server.pid)];
    await server.stop();
    if (stored !== points) throw new Error(`${points} points were sent, and ${stored} stored`);
    const ratios = `${ratio(rate, limit.rate)} the discarding server${peer ? `, ${ratio(rate, peer.rate)} ferrite-server` : ''}`;
    yield `Fieldtrace, ${whole(points)} points: ${whole(rate)} points/s (${ratios}), ${whole(cpuMicros)} µs of CPU an upload, ${(bytesIn(data) / points).toFixed(1)} bytes a point, ${whole(memory)} MB`;
  }
}
