import type { FormatOptions } from '../../formats/decoder.js';
import type { Labels, Software } from '../../model/records.js';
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
  clockHz?: number;
  baseAddress?: number;
  /** Of text. Default: detected. */
  encoding?: string;
  labels?: Labels;
  demo?: boolean;
  /** The sender's key is that of `device` alone. */
  isBound?: boolean;
  /** The sender is slowed down by `Admission.delayFor`, and so is not refused for its rate. */
  isPatient?: boolean;
  mqtt?: MqttIdentity;
}

export function formatOptionsOf(
  { clockHz, baseAddress, encoding, labels }: Upload,
  key: string | undefined,
): FormatOptions {
  return { key, clockHz, baseAddress, encoding, labels };
}
