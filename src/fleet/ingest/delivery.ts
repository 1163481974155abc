import type { Chunk } from '../../formats/sdk/chunk.js';
import type { Message } from '../../formats/sdk/message.js';
import type { FieldRecord, Software } from '../../model/records.js';

/** The device of data that came without an id. */
export const UNIDENTIFIED = 'unidentified';

/** One decoded upload. */
export interface Delivery {
  device: string;
  /** What the sender says that the device runs. It outranks a console's banner, but not a message of the SDK. */
  software: Software;
  records: FieldRecord[];
  chunks: Chunk[];
  receivedAt: number;
  capturedAt: number;
  /** The identity by which a resend is recognised. */
  receipt?: string;
  demo: boolean;
}

/** A message, and the delivery that brought its final chunk. */
export interface Arrival {
  device: string;
  message: Message;
  delivery: Delivery;
}
