/** Dumps and printouts in the shapes that other systems and tools give them. */
import { encode } from '@msgpack/msgpack';

/** As serde writes it: integer keys for the registers, and memory as lists of numbers. */
export function probeRsDump(registers: Record<number, number>, regions = [], coreType = 'armv7em') {
  const entries = Object.entries(registers);
  const rest = encode({
    data: regions.map(([start, bytes]) => [{ start, end: start + bytes.length }, [...bytes]]),
    instruction_set: 'Thumb2',
    supports_native_64bit_access: false,
    core_type: coreType,
    fpu_support: false,
    floating_point_register_count: 0,
  });
  return Buffer.concat([
    Buffer.of(0x87),
    encode('registers'),
    Buffer.of(0xde, 0, entries.length),
    ...entries.flatMap(([id, value]) => [encode(Number(id)), encode({ U32: value })]),
    rest.subarray(1),
  ]);
}
