import type { FormatOptions } from '../../formats/decoder.js';
import { type Labels, type Software, UNIDENTIFIED } from '../../model/records.js';
import type { MqttIdentity } from '../../store/state/receipts.js';

/** Bytes from a device or a gateway, and what came with them. */
export interface Upload extends Software {
  bytes: Uint8Array;
  /** Default: detected. */
  format?: string;
  device?: string;
  /** The address that it came from. */
  peer?: string;
  /** Uploads of a device with the same name are pieces of one stream, and may be cut anywhere. */
  stream?: string;
  idempotencyKey?: string;
  /** How long before now the last byte left the device. Default: 0. */
  ageMs?: number;
  /** Of its text. Default: the server's, else detected. */
  encoding?: string;
  clockHz?: number;
  baseAddress?: number;
  labels?: Labels;
  demo?: boolean;
  /** The sender's key is that of `device` alone. */
  isBound?: boolean;
  /** The sender is slowed down by `Admission.delayFor`, and so is not refused for its rate. */
  isPatient?: boolean;
  mqtt?: MqttIdentity;
  /** The further MQTT messages whose bytes it has. It fails if any of its messages has been stored before. */
  joined?: MqttIdentity[];
}

/** What holds for all uploads. */
export interface DecodingDefaults {
  /** The AES key of ferrite's encrypted chunks, in hex. */
  chunkKey?: string;
  /** Of text that names none. Default: detected. */
  encoding?: string;
}

export function formatOptionsOf(
  { clockHz, baseAddress, labels, encoding }: Upload,
  defaults: DecodingDefaults,
): FormatOptions {
  return { key: defaults.chunkKey, encoding: encoding ?? defaults.encoding, clockHz, baseAddress, labels };
}

/** The receipt of an upload that has an idempotency key: for its own device, or for another that it names. */
export function keyedReceiptOf(
  { device = UNIDENTIFIED, idempotencyKey }: Upload,
  ...other: string[]
): string | undefined {
  return idempotencyKey === undefined ? undefined : JSON.stringify(['upload', device, idempotencyKey, ...other]);
}

/** What came with an upload and holds for its bytes later too. */
export function senderOf(upload: Upload): Omit<Upload, 'bytes'> {
  const { bytes: _bytes, idempotencyKey: _key, mqtt: _mqtt, joined: _joined, ageMs: _age, ...sender } = upload;
  return sender;
}

/** For going on with bytes that have been acknowledged, to which no rate applies. */
export function acknowledged(sender: Omit<Upload, 'bytes'>, capturedAt: number): Upload {
  return { ...sender, bytes: new Uint8Array(), ageMs: Math.max(0, Date.now() - capturedAt), isPatient: true };
}
