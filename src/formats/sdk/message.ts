import { concatBytes } from '../../model/bytes.js';
import { bytesToHex } from '../../model/hex.js';
import { type DeviceRecord, type FieldRecord, known, type SkippedRecord } from '../../model/records.js';
import { crc32 } from '../framing/crc32.js';
import { asArray, asBytes, asCount, asLabel, asUint32 } from '../framing/untrusted-values.js';
import { readSequence } from './cbor.js';
import { writeChunks } from './chunk.js';
import { type CrashOrigin, hasCpuState, readCrash, readTraceEvent } from './crashes.js';
import { SDK_FORMAT } from './format.js';
import { droppedNotice, readLogEntries } from './log-entries.js';
import { readMetrics } from './metrics.js';
import { Key, PROTOCOL_VERSION, REBOOT_REASONS } from './protocol.js';
import { readScriptEvent } from './script-events.js';

/** A clock outside these years has not been set. */
const REAL_TIME = { from: Date.UTC(2000, 0), to: Date.UTC(2200, 0) };

/** What the first release of the Zephyr module sends from a chip that has no id. It is the name of no device. */
const NO_CHIP_ID = 'unknown';

/** A message of the SDK, as docs/protocol.md specifies it. */
export interface Message {
  type: 'message';
  sender: DeviceRecord;
  bootId: number;
  sequence: number;
  crc: number;
  uptimeMs: number;
  records: FieldRecord[];
}

export function readMessage(bytes: Uint8Array): Message | SkippedRecord {
  const skip = (reason: string): SkippedRecord => ({ type: 'skipped', bytes: bytes.length, reason });
  const [fields] = readSequence(bytes);
  if (!(fields instanceof Map)) return skip('a message that is not a CBOR map');
  const version = asCount(fields.get(Key.protocol));
  if (version !== PROTOCOL_VERSION) {
    return skip(
      `a message of protocol version ${version ?? 'none'}; this release reads ${PROTOCOL_VERSION}, so upgrade it`,
    );
  }

  const [id, hardware, type, softwareVersion, build, boot, bootCount] = asArray(fields.get(Key.sender));
  const [sequenceField, uptime, unixTime] = asArray(fields.get(Key.stamp));
  const [bootId, sequence, uptimeMs] = [asUint32(boot), asUint32(sequenceField), asCount(uptime)];
  if (bootId === undefined || sequence === undefined || uptimeMs === undefined || uptimeMs > REAL_TIME.from) {
    return skip('a message without a boot id, a sequence number or an uptime');
  }
  const buildBytes = asBytes(build)?.subarray(0, 64);
  const sender: DeviceRecord = known({
    type: 'device' as const,
    id: id === NO_CHIP_ID ? undefined : asLabel(id),
    hardwareVersion: asLabel(hardware),
    softwareType: asLabel(type),
    softwareVersion: asLabel(softwareVersion),
    // All zeros is a descriptor that was never filled in.
    buildId: buildBytes?.some(Boolean) ? bytesToHex(buildBytes) : undefined,
  });

  const now = asCount(unixTime) ?? 0;
  const at: Clock = (when) => {
    const isSet = now >= REAL_TIME.from && now < REAL_TIME.to;
    return known({ uptimeMs: when, time: isSet ? new Date(now - uptimeMs + when).toISOString() : undefined });
  };
  const records = readLogs(fields.get(Key.logs), uptimeMs, at);
  const origin = (): CrashOrigin => {
    const raw = { format: SDK_FORMAT, bytes: concatBytes(writeChunks(bytes)) };
    const lines = records.flatMap((record) => (record.type === 'log' ? record.message : []));
    return { ...at(uptimeMs), buildId: sender.buildId, raw, lines };
  };
  if (fields.has(Key.reboot)) {
    const [code, extra] = asArray(fields.get(Key.reboot)).map(asCount);
    const reason = REBOOT_REASONS[code ?? 0] ?? `Reason${code}`;
    records.push(known({ type: 'reboot', reason, extra, bootCount: asCount(bootCount), ...at(uptimeMs) }));
  }
  for (const metric of readMetrics(fields.get(Key.metrics))) records.push({ ...metric, ...at(uptimeMs) });
  if (fields.has(Key.trace)) records.push(readTraceEvent(fields.get(Key.trace), origin()));
  if (fields.has(Key.script)) records.push(readScriptEvent(fields.get(Key.script), origin()));
  if (hasCpuState(fields)) records.push(readCrash(fields, origin()) ?? skip('a crash without registers'));
  return { type: 'message', sender, bootId, sequence, crc: crc32(bytes), uptimeMs, records };
}

type Clock = (uptimeMs: number) => { uptimeMs: number; time?: string };

function readLogs(field: unknown, messageUptime: number, at: Clock): FieldRecord[] {
  const [first, dropped, entries] = asArray(field);
  const { lines, garbledBytes } = readLogEntries(asBytes(entries) ?? new Uint8Array());
  const records: FieldRecord[] = lines.map((line, i) => {
    // A line keeps the low 32 bits of its uptime, and is not newer than its message.
    const age = (messageUptime - (line.uptimeMs ?? 0)) >>> 0;
    return {
      ...line,
      ...at(age <= messageUptime ? messageUptime - age : (line.uptimeMs ?? 0)),
      index: (asCount(first) ?? 0) + i,
    };
  });
  if (garbledBytes > 0)
    records.push({ type: 'skipped', bytes: garbledBytes, reason: 'a garbled part of the log ring' });
  return [...droppedNotice(asCount(dropped)), ...records];
}

/** What makes a resend recognisable. The checksum is part of it in case two power-ups drew the same boot id. */
export function identityOf({ bootId, sequence, crc }: Message): string {
  return `${bootId}/${sequence}/${crc}`;
}

/** A line may come twice: when it is collected, and again in the ring of a crash. Other records have no identity. */
export function lineIdentityOf({ bootId }: Message, record: FieldRecord): string | undefined {
  if (record.type !== 'log' || record.index === undefined) return undefined;
  return `${bootId}/line/${record.index}/${record.uptimeMs}/${crc32(new TextEncoder().encode(record.message))}`;
}
