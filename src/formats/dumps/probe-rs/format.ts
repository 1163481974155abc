import { decode } from '@msgpack/msgpack';
import type { InternedStrings } from '../../../model/compact-log.js';
import type { MemoryRegion } from '../../../model/memory.js';
import type { FieldRecord } from '../../../model/records.js';
import { crashOfHaltedCore } from '../../crash/halted-core.js';
import { beginsWith, type Format } from '../../decoder.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { rttRecordsIn } from '../rtt/defmt.js';
import { type Core, coreOf } from './registers.js';

const NAME = 'probe-rs-coredump';
const MAX_BYTES = 32 * 2 ** 20;
const FIXMAP = 0x80;
const FIRST_KEY = [0xa9, ...new TextEncoder().encode('registers')];

/** What the `dump` command of probe-rs's debugger writes: its `CoreDump` structure in MessagePack, with named fields. */
export const probeRsFormat: Format = {
  name: NAME,
  detect: (head) => ((head[0] ?? 0) & 0xf0) === FIXMAP && beginsWith(head.subarray(1), FIRST_KEY),
  createDecoder: ({ strings }) => new WholeFileDecoder(NAME, MAX_BYTES, (bytes) => readDump(bytes, strings)),
};

function readDump(bytes: Uint8Array, strings: InternedStrings | undefined): FieldRecord[] {
  const skipped = (reason: string): FieldRecord[] => [{ type: 'skipped', bytes: bytes.length, reason }];
  const dump = fieldsOf(unpack(bytes));
  if (typeof dump.core_type !== 'string') return skipped('a probe-rs coredump that is cut short or damaged');
  const core = coreOf(dump.core_type, dump.instruction_set);
  if (!core) return skipped(`a probe-rs coredump of a core that is not supported: ${dump.core_type.slice(0, 32)}`);

  const registers = readRegisters(dump.registers, core);
  if (!registers.has('pc')) return skipped('a probe-rs coredump without a program counter');
  const memory = (Array.isArray(dump.data) ? dump.data : []).flatMap(readRegion);
  const crash = crashOfHaltedCore({ ...core, registers, memory, raw: { format: NAME, bytes } });
  return [...rttRecordsIn(memory, strings), crash];
}

function unpack(bytes: Uint8Array): unknown {
  try {
    // The library makes room for an array before it has seen the items, each of which takes a byte at least.
    return decode(bytes, { useBigInt64: true, maxArrayLength: bytes.length });
  } catch {
    // The library throws several kinds of error, all of which mean that these bytes are not a whole message.
    return undefined;
  }
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

function integerOf(value: unknown): bigint | undefined {
  return typeof value === 'bigint' || Number.isInteger(value) ? BigInt(value as number | bigint) : undefined;
}

/** Each value is tagged with its width, as `{"U32": 5}`. */
function readRegisters(byId: unknown, { names, wordSize }: Core): Map<string, bigint> {
  const registers = new Map<string, bigint>();
  for (const [id, name] of names) {
    const { U32, U64 } = fieldsOf(fieldsOf(byId)[id]);
    const value = integerOf(U32 ?? U64);
    if (value !== undefined) registers.set(name, BigInt.asUintN(wordSize * 8, value));
  }
  return registers;
}

/** A range and its bytes, which serde writes as a list of numbers. */
function readRegion(entry: unknown): MemoryRegion[] {
  const [range, content]: unknown[] = Array.isArray(entry) ? entry : [];
  const start = integerOf(fieldsOf(range).start);
  if (start === undefined || !(Array.isArray(content) || content instanceof Uint8Array)) return [];
  const bytes = Uint8Array.from(content as ArrayLike<unknown>, (byte) => (typeof byte === 'number' ? byte : 0));
  return [{ address: Number(BigInt.asIntN(64, start)), bytes }];
}
