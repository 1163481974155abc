import type { TraceRecord } from './records.js';

/** A row of the timeline. */
export interface Lane {
  kind: 'thread' | 'interrupt';
  name: string;
}

/** A time in which a thread had the CPU or a handler ran. Without an end, it is an event of the lane. */
export interface Slice {
  /** An index into the lanes. */
  lane: number;
  name: string;
  startMs: number;
  endMs?: number;
  fields?: TraceRecord['fields'];
}

/** A box of a flame graph. */
export interface ProfileNode {
  name: string;
  samples: number;
  children: ProfileNode[];
}
