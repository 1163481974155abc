import type { Fragment, NumberedMessage, Part } from '../../formats/carry/carrier.js';
import type { Shown } from '../../formats/carry/resumption.js';
import type { Decoded } from '../../formats/decoder.js';
import type { CrashRecord } from '../../model/crash.js';
import { FieldtraceError } from '../../model/errors.js';
import type { FieldRecord, LogRecord, Software } from '../../model/records.js';
import type { CarriedRow, RecordRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import type { Upload } from './upload.js';

/** What one upload holds for one device. */
export interface Delivery {
  device: string;
  /** What the sender says that the device runs. It outranks a console's banner, but not a numbered message. */
  software: Software;
  records: FieldRecord[];
  /** Each may name another device. */
  messages: TimedMessage[];
  /** Of wholes that the upload does not complete by itself. */
  parts: Part[];
  /** To be read with the device's memory. */
  fragments: Fragment[];
  receivedAt: number;
  capturedAt: number;
  /** When its last record happened at the latest. That is before `capturedAt` if the upload goes on in another delivery. */
  endsAt: number;
  /** The identity by which a resend is recognised. */
  receipt?: string;
  mqtt?: Upload['mqtt'];
  isBound?: boolean;
  demo: boolean;
  /** The sender only passed on what names its own device, and is not one itself. */
  isRelay?: boolean;
}

/** `madeBy` is a bound on its time that the later messages of its upload give. */
export type TimedMessage = NumberedMessage & { madeBy?: number };

/** A message, and the delivery that brought the last of it. */
export interface Arrival {
  device: string;
  message: TimedMessage;
  delivery: Delivery;
}

/** What an upload leaves for the next. */
export interface Carry {
  key: string;
  /** The revision that it builds on, or null for none. If that is not the stored one, it fails with `OVERTAKEN`. */
  expected?: string | null;
  /** Called when the upload's records have their ids. Null removes the row. */
  next(): CarriedRow | null;
}

export const OVERTAKEN = new FieldtraceError('busy', 'Another server is storing the same data. Try again.');

/** What is stored together with an upload's records, unless the upload is a resend. */
export interface Extras {
  carries?: Carry[];
  alongside?(tables: Tables): Promise<void>;
  /** Records whose places are to be noted. */
  unfinished?: ReadonlyMap<Decoded, Shown<RecordRow>>;
  revisions?: ReadonlyMap<Shown<RecordRow>, LogRecord | CrashRecord>;
}

/** An upload, or a slice of a large one: all of it is stored, or none. */
export interface Commit extends Extras {
  deliveries: readonly Delivery[];
  /** The first delivery's receipt stands for all of it. */
  isKeyed?: boolean;
  joined?: Upload['joined'];
}

export function emptyDelivery(device: string, receivedAt: number, capturedAt: number): Delivery {
  return {
    device,
    software: {},
    records: [],
    messages: [],
    parts: [],
    fragments: [],
    receivedAt,
    capturedAt,
    endsAt: capturedAt,
    demo: false,
    // With all its fields from the start, every delivery has one shape, which V8 handles much faster.
    receipt: undefined,
    mqtt: undefined,
    isBound: undefined,
    isRelay: undefined,
  };
}
