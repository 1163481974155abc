import { dumpWrites } from './zephyr-text.js';

/** A coredump as CORE_DUMP_CHUNK messages. The id is text, because a number could not hold it. */
export function dumpChunks(id: string, pc = 0x400) {
  const dump = Buffer.concat(dumpWrites({ pc }));
  const count = Math.ceil(dump.length / 60);
  return Array.from({ length: count }, (_, i) => {
    const content = dump.subarray(i * 60, i * 60 + 60).toString('base64');
    const rest = {
      chunkOrdinal: i,
      content,
      isLastChunk: i === count - 1 || undefined,
      buildId: i === 0 ? 'ABCDEF0123' : undefined,
    };
    return `{"messageType":"CORE_DUMP_CHUNK","coreDumpId":${id},${JSON.stringify(rest).slice(1)}`;
  });
}
