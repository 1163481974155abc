import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { inParallel } from '../src/model/parallel.js';
import { freePort } from '../test/support/free-port.js';
import { findProgram } from '../test/support/system-packages.js';
import { cpuSecondsOf, launch, peakMegabytesOf, ratio, SECRETS, serve, whole } from './processes.js';

const [CLIENTS, IN_FLIGHT, MESSAGES, IDLE] = [50, 10, 300_000, 10_000];

async function startMosquitto(folder: string) {
  const port = await freePort();
  writeFileSync(join(folder, 'mosquitto.conf'), `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  return { ...(await launch([findProgram('mosquitto'), '-c', join(folder, 'mosquitto.conf')], port)), mqttPort: port };
}

async function connectMany(port: number, count: number) {
  const clients = [];
  await inParallel(
    Array.from({ length: count }, (_, i) => `sensor-${i}`),
    50,
    async (username) => {
      clients.push(
        await connectAsync(`mqtt://127.0.0.1:${port}`, {
          username,
          clientId: username,
          password: SECRETS.INGEST_API_KEY,
          keepalive: 600,
        }),
      );
    },
  );
  return { clients, end: () => Promise.all(clients.map((client) => client.endAsync(true))) };
}

/** Messages for each second of the server's CPU. */
async function publishLogs({ pid, mqttPort }, count: number) {
  const { clients, end } = await connectMany(mqttPort, CLIENTS);
  const [cpu, start] = [cpuSecondsOf(pid).own, performance.now()];
  let sent = 0;
  const keepPublishing = async (client) => {
    while (sent < count) {
      const message = { body: `cycle ${sent++}: 256 kPa, 108 l/h, valve 72%`, severity: 'INFO', deviceUptimeMs: sent };
      await client.publishAsync('ingest-json', JSON.stringify(message), { qos: 1 });
    }
  };
  await Promise.all(clients.flatMap((client) => Array.from({ length: IN_FLIGHT }, () => keepPublishing(client))));
  const rates = {
    perCpu: count / (cpuSecondsOf(pid).own - cpu),
    perSecond: (count * 1000) / (performance.now() - start),
  };
  await end();
  return rates;
}

export async function* mqttIngest({ folder, scales }) {
  const mosquitto = await startMosquitto(folder);
  const peer = await publishLogs(mosquitto, MESSAGES).finally(mosquitto.stop);
  yield `Mosquitto, storing nothing: ${whole(peer.perCpu)} messages a CPU second, ${whole(peer.perSecond)} a second`;
  for (const scale of scales) {
    const [server, count] = [await serve('--data', join(folder, `mqtt-${scale}`)), MESSAGES * scale];
    const { perCpu, perSecond } = await publishLogs(server, count);
    const [stored, memory] = [await server.countOf('logs'), peakMegabytesOf(server.pid)];
    await server.stop();
    if (stored !== count) throw new Error(`${count} lines were sent, and ${stored} stored`);
    yield `Fieldtrace, ${whole(count)} messages: ${whole(perCpu)} a CPU second (${ratio(perCpu, peer.perCpu)} Mosquitto), ${whole(perSecond)} a second, ${whole(memory)} MB`;
  }
}

export async function* idleConnections({ folder }) {
  for (const [name, start] of [
    ['Mosquitto', () => startMosquitto(folder)],
    ['Fieldtrace', () => serve('--data', join(folder, 'idle'))],
  ]) {
    const server = await start();
    const { end } = await connectMany(server.mqttPort, IDLE);
    await sleep(2000);
    yield `${name}, ${whole(IDLE)} connections: ${whole(peakMegabytesOf(server.pid))} MB at its peak`;
    await end();
    await server.stop();
  }
}
