import type { FerriteChunk } from '../../formats/ferrite/chunk.js';
import type { DumpPiece } from '../../formats/json/dump-piece.js';
import type { Chunk } from '../../formats/sdk/chunk.js';
import type { Message } from '../../formats/sdk/message.js';
import type { FieldRecord, Software } from '../../model/records.js';
import type { Tables } from '../../store/store.js';
import type { Upload } from './upload.js';

/** What one upload holds for one device. */
export interface Delivery {
  device: string;
  /** What the sender says that the device runs. It outranks a console's banner, but not a message of the SDK. */
  software: Software;
  records: FieldRecord[];
  chunks: Chunk[];
  ferrite: FerriteChunk[];
  pieces: DumpPiece[];
  receivedAt: number;
  capturedAt: number;
  /** The identity by which a resend is recognised. */
  receipt?: string;
  mqtt?: Upload['mqtt'];
  isBound?: boolean;
  demo: boolean;
  /** The sender only passed on what names its own device, and is not one itself. */
  isRelay?: boolean;
  /** Further work for the same transaction. */
  alongside?(tables: Tables): Promise<void>;
}

/** A message, and the delivery that brought its final chunk. */
export interface Arrival {
  device: string;
  message: Message;
  delivery: Delivery;
}

export function emptyDelivery(device: string, receivedAt: number, capturedAt: number): Delivery {
  return {
    device,
    software: {},
    records: [],
    chunks: [],
    ferrite: [],
    pieces: [],
    receivedAt,
    capturedAt,
    demo: false,
    // With all its fields from the start, every delivery has one shape, which V8 handles much faster.
    receipt: undefined,
    mqtt: undefined,
    isBound: undefined,
    isRelay: undefined,
    alongside: undefined,
  };
}
