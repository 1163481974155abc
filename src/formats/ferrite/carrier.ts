import type { FieldRecord } from '../../model/records.js';
import type { Carrier } from '../carry/carrier.js';
import { type Attributed, Attributor, type OpenSession } from './attribution.js';
import { type FerriteChunk, Kind, payloadText, stepsBetween } from './chunk.js';
import { type DeviceState, newDeviceState, readChunk } from './device-state.js';

export const ferriteCarrier: Carrier<FerriteChunk> = {
  kind: 'ferrite',
  following: {
    // ferrite's transports send the chunks of a session within seconds, and its gateway retries within a few more.
    patienceMs: 60_000,
    needsMemory: (chunks, isOneStream) => isOneStream || !areWholeSessions(chunks),
    attribute(chunks, open, isOneStream) {
      const attributor = new Attributor(open as OpenSession[] | undefined, isOneStream);
      const attributed: Attributed[] = [];
      for (const chunk of chunks) attributed.push(...attributor.add(chunk));
      attributed.push(...attributor.flush());
      const sessions = attributor.openSessions;
      return {
        owners: attributed.map(({ device, chunk }) => ({ device, item: chunk })),
        open: sessions.length > 0 ? sessions : undefined,
      };
    },
    // A gateway repeats a batch byte for byte. Several chunks with ticks among them are not the same by chance.
    identityOf: (chunks) =>
      chunks.length > 1 && chunks.some(({ kind }) => kind === Kind.heartbeat || kind === Kind.metrics)
        ? chunks.map((chunk) => `${chunk.kind} ${chunk.sequence} ${payloadText(chunk)}`).join()
        : undefined,
    read(chunks, memory, isOneDevice) {
      memory.ferrite ??= newDeviceState();
      const state = memory.ferrite as DeviceState;
      const records: FieldRecord[] = [];
      for (const chunk of chunks) for (const record of readChunk(state, chunk, isOneDevice)) records.push(record);
      return { records, key: isOneDevice ? state.deviceKey : undefined };
    },
  },
};

function areWholeSessions(chunks: readonly FerriteChunk[]): boolean {
  let previous: FerriteChunk | undefined;
  for (const chunk of chunks) {
    const isOpen = previous !== undefined && previous.kind !== Kind.heartbeat;
    if (isOpen === (chunk.kind === Kind.deviceInfo)) return false;
    if (previous && isOpen && stepsBetween(previous.sequence, chunk.sequence) !== 1) return false;
    previous = chunk;
  }
  return previous?.kind === Kind.heartbeat;
}
