import type { Fleet } from '../../../fleet/fleet.js';
import { messageOf } from '../../../model/errors.js';
import type { Listener } from '../../../server/listening.js';
import type { Certificate } from '../../../server/tls.js';

const [MQTT_PORT, MQTTS_PORT] = [1883, 8883];

export interface ListenerOptions {
  host: string;
  openIngest?: boolean;
  /** False for no built-in broker. */
  mqtt: boolean;
  mqttPort?: number;
  mqttBroker?: string;
  mqttTopic?: string[];
  mqttClientId: string;
  isMqttShared?: boolean;
  syslogPort?: number;
  certificate?: Certificate;
  onError(error: unknown): void;
}

/** Starts the protocols other than HTTP, and adds each to a list that the caller closes. */
export async function startListeners(fleet: Fleet, options: ListenerOptions, started: Listener[]): Promise<void> {
  const { host, mqttPort, mqttBroker: url, syslogPort, certificate, onError } = options;
  if (options.mqtt && (mqttPort !== undefined || url === undefined)) {
    const { startBroker } = await import('../../../server/mqtt/broker.js');
    try {
      started.push(
        await startBroker(fleet, {
          host,
          port: mqttPort ?? (certificate ? MQTTS_PORT : MQTT_PORT),
          certificate,
          isOpen: options.openIngest,
          onError,
        }),
      );
    } catch (error) {
      // Many machines already run a broker, and that must not keep the rest from starting.
      if (mqttPort !== undefined) throw error;
      console.error(`MQTT is off. ${messageOf(error)}`);
    }
  }
  if (url !== undefined) {
    const { subscribe } = await import('../../../server/mqtt/subscriber.js');
    started.push(
      subscribe(fleet, {
        url,
        topics: options.mqttTopic,
        clientId: options.mqttClientId,
        isShared: options.isMqttShared,
        onNotice: onError,
      }),
    );
  }
  if (syslogPort !== undefined) {
    const { startSyslog } = await import('../../../server/syslog.js');
    started.push(await startSyslog(fleet, { host, port: syslogPort, onError }));
  }
}
