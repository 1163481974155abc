import { mqttSender } from '../../../device/node/index.js';
import { ServerClient } from '../../../gateway/server-client.js';
import { FieldtraceError } from '../../../model/errors.js';
import { countOf } from '../../../model/wording/display.js';
import { simulateFleet, type Uplink } from '../../../sim/index.js';
import { startProgress } from '../../progress.js';
import { connectBroker } from './broker-client.js';

const MAX_DAYS = 3650;

export interface SimFleetOptions {
  devices: number;
  days: number;
  seed: number;
  prefix: string;
  server: string;
  broker?: string;
  apiKey?: string;
}

export async function simFleet(options: SimFleetOptions): Promise<void> {
  const { server, broker, apiKey, days } = options;
  if (days > MAX_DAYS) throw new FieldtraceError('usage', `--days goes up to ${MAX_DAYS}.`);
  const http = new ServerClient({ url: server, ingestKey: apiKey });
  const connect = async (device: string): Promise<Uplink> => {
    if (broker === undefined)
      return {
        send: (bytes, { time }) =>
          http.ingest(bytes, { device, format: 'fieldtrace', ageMs: Math.max(0, Date.now() - time) }),
      };
    const client = await connectBroker(broker, { clientId: device, username: device, password: apiKey });
    return { send: mqttSender(client, device), close: () => client.endAsync() };
  };
  const progress = startProgress();
  const startedAt = performance.now();
  const { devices, messages, crashes } = await simulateFleet({
    ...options,
    connect,
    onProgress: (done) => progress.show(() => `${done.devices} of ${countOf(options.devices, 'device')}`),
  }).finally(() => progress.end());
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  console.log(
    `Sent ${countOf(messages, 'message')} of ${countOf(devices, 'device')}, with ${countOf(crashes, 'crash', 'crashes')}, in ${seconds} s.`,
  );
}
