import { connect, type IPublishPacket, type MqttClient } from 'mqtt';
import { AnswerQueue } from './answer-queue.js';

/** How far the clocks of a cluster's servers may differ. */
const CLOCK_SKEW_MS = 1000;
const PUBACK = 0x40;
/** Given an error, mqtt.js sends no acknowledgement and goes on to the next message. */
const NOT_YET = new Error('The message is acknowledged once it is stored.');

export interface SessionOptions {
  clientId: string;
  /** The broker keeps nothing for it. */
  isClean: boolean;
  /** Resolves once the message is on disk. */
  store(packet: IPublishPacket, connectedAt: number): Promise<unknown>;
  /** The connection is then made anew, so that the broker sends the message again. */
  onFailure(error: Error): void;
}

interface Link {
  answers: AnswerQueue;
  /** The broker took the connection between these two times. */
  dialedAt: number;
  acceptedAt: number;
  /** The packet ids that it has sent again. */
  resent: Set<number | undefined>;
}

/** A client of another broker that has many messages on their way to the disk at once. */
export function openSession(url: string, { clientId, isClean, store, onFailure }: SessionOptions): MqttClient {
  let link = dial();
  const client = connect(url, {
    clientId,
    clean: isClean,
    resubscribe: false,
    queueQoSZero: false,
    reconnectOnConnackError: true,
  });
  client.on('reconnect', () => {
    link = dial();
  });
  client.on('packetreceive', ({ cmd }) => {
    if (cmd === 'connack') link.acceptedAt = Date.now();
  });
  client.handleMessage = (packet, next) => {
    // The broker repeats a retained message at every subscription.
    const stored = packet.retain ? Promise.resolve() : store(packet, connectedAt(link, packet));
    const [{ stream }, { answers }, { qos, messageId = 0 }] = [client, link, packet];
    answers.add(stored, (error) => {
      if (stream.destroyed) return;
      if (error) {
        onFailure(error);
        stream.destroy();
      } else if (qos === 1) stream.write(Buffer.of(PUBACK, 2, messageId >> 8, messageId));
    });
    if (answers.isFull) void answers.idle().then(() => next(NOT_YET));
    else next(NOT_YET);
  };
  return client;
}

function dial(): Link {
  return { answers: new AnswerQueue(), dialedAt: Date.now(), acceptedAt: Date.now(), resent: new Set() };
}

/**
 * A first try is dropped if its resend has been stored from a later connection. A busy server may read that it is
 * connected only after another has taken its session, so a first try takes the earliest time possible, and a resend the latest.
 */
function connectedAt({ dialedAt, acceptedAt, resent }: Link, { dup, messageId }: IPublishPacket): number {
  if (dup) resent.add(messageId);
  return resent.has(messageId) ? acceptedAt : dialedAt - CLOCK_SKEW_MS;
}
