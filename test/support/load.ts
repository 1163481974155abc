import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'mqtt';
import { SECRETS } from './cli.js';
import { allItems } from './sample-fleet.js';

const { INGEST_API_KEY: key } = SECRETS;
const SENDERS = 4;
const IN_FLIGHT = 5;

/**
 * Devices that send numbered lines over HTTP and MQTT, and like real ones repeat each until it is acknowledged. Each try
 * goes to the next of the URLs. One more sends, slowly, to an `outside` broker.
 */
export function startLoad({ http, mqtt, outside }: { http: string[]; mqtt: string[]; outside?: string }) {
  const acknowledged: string[] = [];
  const counts = { http: 0, mqtt: 0, outside: 0, refused: 0 };
  let [isStopped, turn] = [false, 0];
  const keepSending = async (
    kind: 'http' | 'mqtt' | 'outside',
    name: string,
    send: (line: string, body: string) => Promise<unknown>,
  ) => {
    for (let i = 0; !isStopped; i++) {
      const line = `${name} ${i}`;
      await send(line, i % 2 ? `<inf> app: ${line}\n` : JSON.stringify({ type: 'log', message: line }));
      acknowledged.push(line);
      counts[kind]++;
    }
  };

  const post = (device: string) => async (line: string, body: string) => {
    const headers = { 'x-api-key': key, 'x-device-id': device, 'idempotency-key': line };
    for (; ; await sleep(50)) {
      const response = await fetch(`${http[turn++ % http.length]}/api/v1/ingest`, {
        method: 'POST',
        headers,
        body,
      }).catch(() => undefined);
      await response?.arrayBuffer().catch(() => undefined);
      if (response?.ok) return;
      if (response) counts.refused++;
    }
  };

  const clients = [];
  const work = [];
  for (let i = 0; i < SENDERS; i++) {
    const servers = mqtt
      .map((_, at) => new URL(mqtt[(at + i) % mqtt.length]))
      .map(({ hostname, port }) => ({ host: hostname, port }));
    const client = connect({
      servers,
      username: `mqtt-${i}`,
      password: key,
      clientId: `mqtt-${i}`,
      clean: false,
      reconnectPeriod: 50,
      reconnectOnConnackError: true,
    });
    clients.push(client.on('error', () => undefined));
    for (let lane = 0; lane < IN_FLIGHT; lane++) {
      work.push(keepSending('http', `http-${i}-${lane}`, post(`http-${i}`)));
      work.push(
        keepSending('mqtt', `mqtt-${i}-${lane}`, async (_, body) => {
          // mqtt.js gives up on a message that it has not sent even once.
          while (
            await client.publishAsync(`fieldtrace/mqtt-${i}/log`, body, { qos: 1 }).then(
              () => false,
              () => true,
            )
          )
            await sleep(50);
        }),
      );
    }
  }

  if (outside) {
    const client = connect(outside);
    clients.push(client);
    work.push(
      keepSending('outside', 'outside', (_, body) =>
        client.publishAsync('fieldtrace/outside/log', body, { qos: 1 }).then(() => sleep(10)),
      ),
    );
  }

  return {
    counts,
    /** Resolves when both protocols have had more lines acknowledged. */
    async progress() {
      for (const before = { ...counts }; counts.http < before.http + 20 || counts.mqtt < before.mqtt + 20; )
        await sleep(10);
    },
    /** Waits for what is under way, and returns all lines. */
    async stop() {
      isStopped = true;
      await Promise.all(work);
      await Promise.all(clients.map((client) => client.endAsync(true)));
      return acknowledged;
    },
  };
}

/** Both lists are empty if each line is stored exactly once. */
export async function compareStored(server, lines: string[]) {
  const stored = new Map<string, number>();
  for (const { message } of await allItems(server.url, 'logs')) stored.set(message, (stored.get(message) ?? 0) + 1);
  return {
    lost: lines.filter((line) => !stored.has(line)).slice(0, 5),
    doubled: [...stored.keys()].filter((line) => stored.get(line) > 1).slice(0, 5),
  };
}
