import { connect, type IPublishPacket, type MqttClient } from 'mqtt';
import { systemCodeOf } from '../../model/errors.js';
import { AnswerQueue } from './answer-queue.js';

/** How far the clocks of a cluster's servers may differ. */
const CLOCK_SKEW_MS = 1000;
const PUBACK = 0x40;
/**
 * A broker drops what does not fit in its queue, but the messages that it has sent and not had acknowledged are not in that.
 * Mosquitto allows 20 of those, unless a client of MQTT 5 asks for more. This is the most that one can ask for.
 */
const RECEIVE_MAXIMUM = 65_535;
/** Past either, no more are read until these are stored. */
const [MAX_HELD_MESSAGES, MAX_HELD_BYTES] = [10_000, 16 * 2 ** 20];
const AWAY = /REFUSED|UNREACH|NOTFOUND|EAI_AGAIN|TIMEDOUT/;
const FOR_EVER = 0xffff_ffff;
/** As MQTT 3.1.1 says it, and as MQTT 5 does. */
const UNSUPPORTED_VERSION = [0x01, 0x84];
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
  heldBytes: number;
  /** The broker has said something other than that it lacks our version of MQTT. */
  isAnswered?: boolean;
  /** It could not be reached at all. */
  isAway?: boolean;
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
    protocolVersion: 5,
    properties: { receiveMaximum: RECEIVE_MAXIMUM, sessionExpiryInterval: isClean ? 0 : FOR_EVER },
    resubscribe: false,
    queueQoSZero: false,
    reconnectOnConnackError: true,
  });
  client.on('reconnect', () => {
    link = dial();
  });
  client.on('packetreceive', (packet) => {
    if (packet.cmd !== 'connack') return;
    link.acceptedAt = Date.now();
    link.isAnswered = !UNSUPPORTED_VERSION.includes(packet.reasonCode ?? packet.returnCode ?? 0);
  });
  client.on('error', (error) => {
    link.isAway = AWAY.test(systemCodeOf(error) ?? '');
  });
  // An older broker refuses version 5, or just hangs up.
  client.on('close', () => {
    if (link.isAnswered) return;
    client.options.protocolVersion = client.options.protocolVersion === 5 && !link.isAway ? 4 : 5;
  });
  client.handleMessage = (packet, next) => {
    // The broker repeats a retained message at every subscription.
    const stored = packet.retain ? Promise.resolve() : store(packet, connectedAt(link, packet));
    const [{ stream }, own, { qos, messageId = 0, payload }] = [client, link, packet];
    const { answers } = own;
    own.heldBytes += payload.length;
    answers.add(stored, (error) => {
      own.heldBytes -= payload.length;
      if (stream.destroyed) return;
      if (error) {
        onFailure(error);
        stream.destroy();
      } else if (qos === 1) stream.write(Buffer.of(PUBACK, 2, messageId >> 8, messageId));
    });
    if (answers.length >= MAX_HELD_MESSAGES || own.heldBytes >= MAX_HELD_BYTES)
      void answers.idle().then(() => next(NOT_YET));
    else next(NOT_YET);
  };
  return client;
}

function dial(): Link {
  return { answers: new AnswerQueue(), heldBytes: 0, dialedAt: Date.now(), acceptedAt: Date.now(), resent: new Set() };
}

/**
 * A first try is dropped if its resend has been stored from a later connection. A busy server may read that it is
 * connected only after another has taken its session, so a first try takes the earliest time possible, and a resend the latest.
 */
function connectedAt({ dialedAt, acceptedAt, resent }: Link, { dup, messageId }: IPublishPacket): number {
  if (dup) resent.add(messageId);
  return resent.has(messageId) ? acceptedAt : dialedAt - CLOCK_SKEW_MS;
}
