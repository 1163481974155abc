/**
 * ferrite acknowledges nothing. A device whose upload failed sends all of it again under new sequence numbers, with
 * counters that have gone on growing. Telling that from news takes a memory of the device's last upload session.
 */
import { crc32 } from 'node:zlib';
import { ByteCursor } from '../../model/bytes.js';
import { bytesToHex } from '../../model/hex.js';
import type { FieldRecord, MetricRecord, SkippedRecord } from '../../model/records.js';
import { droppedNotice } from '../sdk/log-entries.js';
import { encodeChunk, type FerriteChunk, Kind, payloadText, stepsBetween } from './chunk.js';
import { readMetrics } from './metric-entries.js';
import { readDeviceInfo, readFault, readHeartbeat, readReboot } from './payloads.js';
import { readTrace, type TraceFragment } from './trace.js';

const MAX_REMEMBERED_PAYLOADS = 16;
const MAX_TRACE_FRAGMENTS = 64;
/** Each failed attempt uses up a few numbers. Only a device that was this close to the wrap can go on at 0. */
const MAX_STEPS_TO_ZERO = 1024;

/** Plain JSON, which a server stores with the device. */
export interface DeviceState {
  sequence?: number;
  /** Of the latest chunk, which a gateway may send twice. */
  checksum?: number;
  /** The latest session got as far as its Heartbeat. */
  isFinished: boolean;
  /** The session before this one did not, or this one is known to repeat it. */
  repeat?: 'perhaps' | 'certain';
  /** Payloads in hex, of this boot. */
  reboot?: string;
  fault?: string;
  /** This session brought one of the two. Only by those can a repeat of a finished session be known. */
  hasReport?: boolean;
  /** Metrics payloads in base64: of the sessions that this one may repeat, and of this one. */
  earlier: string[];
  current: string[];
  framesLost: number;
  deviceKey?: number;
  trace: TraceFragment[];
}

export function newDeviceState(): DeviceState {
  return { isFinished: true, earlier: [], current: [], framesLost: 0, trace: [] };
}

/** The records of a chunk that are new. Chunks of unknown senders may be of many, so none of those repeats another. */
export function readChunk(state: DeviceState, chunk: FerriteChunk, isOneDevice: boolean): FieldRecord[] {
  if (!isOneDevice) Object.assign(state, newDeviceState(), { reboot: undefined, fault: undefined, trace: state.trace });
  const checksum = crc32(chunk.payload);
  const isResent = chunk.sequence === state.sequence && checksum === state.checksum && chunk.kind !== Kind.deviceInfo;
  if (isOneDevice && isResent) return [];
  const endsTrace = chunk.kind !== Kind.trace && isOneDevice && state.trace.length > 0;
  const leftover: FieldRecord[] = endsTrace ? readTrace(state.trace.splice(0)) : [];
  const records = ByteCursor.attempt(() => recordsOf(state, chunk));
  state.sequence = chunk.sequence;
  state.checksum = checksum;
  return leftover.concat(records ?? skipped(chunk, 'a ferrite chunk that is too short for its type'));
}

function recordsOf(state: DeviceState, chunk: FerriteChunk): FieldRecord[] {
  const { payload } = chunk;
  switch (chunk.kind) {
    case Kind.deviceInfo:
      beginSession(state, chunk.sequence);
      return [readDeviceInfo(payload)];
    case Kind.reboot: {
      const reboot = readReboot(payload);
      if (isRepeat(state, 'reboot', payload)) return [];
      // A fault that was still unsent is kept through a reset, and is the same fault unless another caused that reset.
      if (state.repeat === undefined || /Fault|Assert|Unknown/.test(reboot.reason ?? '')) state.fault = undefined;
      Object.assign(state, { repeat: undefined, earlier: [], framesLost: 0 });
      return [reboot];
    }
    case Kind.fault: {
      const crash = readFault(chunk);
      return isRepeat(state, 'fault', payload) ? [] : [crash];
    }
    case Kind.metrics: {
      const { metrics, leftover } = readMetrics(payload);
      const records: FieldRecord[] = state.repeat === undefined ? metrics : newMetrics(state, metrics);
      if (state.current.push(payloadText(chunk)) > MAX_REMEMBERED_PAYLOADS) state.current.shift();
      if (leftover > 0) records.push(skipped(chunk, 'part of a ferrite metric entry', leftover));
      return records;
    }
    case Kind.trace: {
      const cursor = new ByteCursor(payload);
      state.trace.push({ offset: cursor.i64(), data: bytesToHex(cursor.take(cursor.remaining)) });
      return chunk.isLast || state.trace.length >= MAX_TRACE_FRAGMENTS ? readTrace(state.trace.splice(0)) : [];
    }
    case Kind.heartbeat:
      return endSession(state, payload);
    case Kind.otaRequest: {
      const build = bytesToHex(new ByteCursor(payload).take(8).toReversed());
      return [{ type: 'log', level: 'debug', module: 'ota', message: `build ${build} asks for an update` }];
    }
    default:
      return [skipped(chunk, `a ferrite chunk of the unknown type ${chunk.kind}`)];
  }
}

function beginSession(state: DeviceState, sequence: number): void {
  const steps = state.sequence === undefined ? 0 : stepsBetween(state.sequence, sequence);
  const isSameBoot = steps > 0 && steps < (sequence === 0 ? MAX_STEPS_TO_ZERO : 0x8000);
  if (isSameBoot || !state.isFinished) {
    state.earlier = [...(state.repeat === 'certain' ? state.earlier : []), ...state.current].slice(
      -MAX_REMEMBERED_PAYLOADS,
    );
  } else {
    Object.assign(state, { reboot: undefined, fault: undefined, earlier: [], framesLost: 0 });
  }
  state.repeat = state.isFinished ? undefined : 'perhaps';
  state.current = [];
  state.isFinished = false;
  state.hasReport = undefined;
}

function endSession(state: DeviceState, payload: Uint8Array): FieldRecord[] {
  const { freeStack, framesLost, deviceKey } = readHeartbeat(payload);
  const records: FieldRecord[] = droppedNotice(Math.max(0, framesLost - state.framesLost));
  if (freeStack > 0) records.push({ type: 'metric', name: 'free_stack_bytes', kind: 'gauge', value: freeStack });
  Object.assign(state, { isFinished: true, framesLost, deviceKey: deviceKey || state.deviceKey });
  if (state.repeat !== 'certain') state.earlier = [];
  if (!state.hasReport) state.current = [];
  return records;
}

function isRepeat(state: DeviceState, what: 'reboot' | 'fault', payload: Uint8Array): boolean {
  const isSame = state[what] === bytesToHex(payload);
  state[what] = bytesToHex(payload);
  state.hasReport = true;
  if (isSame) state.repeat = 'certain';
  return isSame;
}

function newMetrics(state: DeviceState, metrics: readonly MetricRecord[]): MetricRecord[] {
  const earlier = state.earlier.flatMap((payload) => readMetrics(Buffer.from(payload, 'base64')).metrics);
  const before = (metric: MetricRecord): MetricRecord | undefined =>
    earlier.findLast(({ name }) => name === metric.name);
  const isUnchanged = (metric: MetricRecord): boolean => JSON.stringify(before(metric)) === JSON.stringify(metric);
  const growth = (metric: MetricRecord): number => Number(metric.value) - Number(before(metric)?.value);
  // A Heartbeat may also be lost after a good upload; then the counters have started again, and seldom all end higher.
  const counters = metrics.filter((metric) => metric.kind === 'counter' && before(metric));
  const haveGrown = counters.length > 0 && counters.every((counter) => growth(counter) > 0);
  if (state.repeat === 'perhaps' && (haveGrown || metrics.some(isUnchanged))) state.repeat = 'certain';
  if (state.repeat !== 'certain') return [...metrics];
  return metrics
    .filter((metric) => !isUnchanged(metric))
    .map((metric) =>
      metric.kind === 'counter' && growth(metric) >= 0 ? { ...metric, value: growth(metric) } : metric,
    );
}

function skipped(chunk: FerriteChunk, reason: string, bytes = chunk.payload.length): SkippedRecord {
  return { type: 'skipped', bytes, reason, data: bytesToHex(encodeChunk(chunk)) };
}
