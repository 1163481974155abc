/**
 * How a format gets memory between uploads. Its decoder gives out fragments, which are no records yet, and its `Carrier`
 * makes records of them with what a server has kept. A carrier stores nothing itself.
 */
import type { DeviceRecord, FieldRecord } from '../../model/records.js';
import type { Decoded, SenderChange, StreamMemory } from '../decoder.js';

export type Fragment = Exclude<Decoded, FieldRecord | SenderChange>;

export interface Carrier<Item extends Fragment = Fragment> {
  /** Stored data has it, so it never changes. */
  kind: string;
  /** For fragments that are parts of a whole, and may come in any order and more than once. */
  joining?: Joining<Item>;
  /** For fragments that mean something only after those that came before. */
  following?: Following<Item>;
}

export interface Part {
  kind: string;
  /** Tells the whole from the others of its sender. */
  name: string | number;
  /** In any unit, from 0. */
  start: number;
  size: number;
  isLast: boolean;
  bytes: Uint8Array;
  note?: string;
}

export interface Joining<Item> {
  /** What its wholes are called, in the plural. */
  wholes: string;
  /** Of one sender. */
  maxUnfinished: number;
  /** A name is not used twice in a week, so the parts of a whole that is done are resends. */
  hasUniqueNames?: boolean;
  partOf(item: Item): Part;
  /** Undefined if the parts do not make the whole yet. */
  join(parts: readonly Part[]): FieldRecord[] | NumberedMessage | undefined;
  /** What can be made of the parts when no more will come. */
  giveUp(parts: readonly Part[]): FieldRecord[];
}

/** A whole that names its device, its boot, and its place in that boot. */
export interface NumberedMessage {
  sender: DeviceRecord;
  bootId: number;
  sequence: number;
  uptimeMs: number;
  records: FieldRecord[];
  /** What a resend has in common with it. */
  identity: string;
  /** For a record that may come again in another message of the boot. */
  identityOf(record: FieldRecord): string | undefined;
  /** All of it, from which it can be joined again. */
  whole: Part;
}

export interface Following<Item> {
  /** How long what a sender has left open is remembered. */
  patienceMs: number;
  /** False if the items need nothing from the sender's earlier uploads, and leave nothing for later ones. */
  needsMemory(items: readonly Item[], isOneStream: boolean): boolean;
  /** Says whose each item is. `open` is plain JSON: what the call before gave for the same sender. */
  attribute(
    items: readonly Item[],
    open: unknown,
    isOneStream: boolean,
  ): { owners: { device?: string; item: Item }[]; open?: unknown };
  /** What a repeat of one device's items has in common with them, if that cannot be chance. */
  identityOf(items: readonly Item[]): string | undefined;
  /** `memory` is the device's. `key` is a number by which the format's own routes know the device. */
  read(items: readonly Item[], memory: StreamMemory, isOneDevice: boolean): { records: FieldRecord[]; key?: number };
}
