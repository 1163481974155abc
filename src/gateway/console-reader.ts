import type { Decoder } from '../formats/decoder.js';
import { concatBytes } from '../model/bytes.js';
import type { FieldRecord } from '../model/records.js';

const IDLE_MS = 400;

export interface ConsoleListener {
  /** Each piece as it comes, once the decoder has seen it and before its records. */
  onBytes?(bytes: Uint8Array): void;
  onRecords?(records: FieldRecord[]): void;
  /** The bytes that those records came from, cut so that they decode the same on their own. */
  onSettled(bytes: Uint8Array): void;
}

/** Decodes a live link until it ends. Whatever was unfinished then is still delivered. */
export async function readConsole(
  output: AsyncIterable<Uint8Array>,
  decoder: Decoder,
  listener: ConsoleListener,
): Promise<void> {
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  const deliver = (records: FieldRecord[]): void => {
    if (records.length > 0) listener.onRecords?.(records);
    const settled = heldBytes - decoder.pendingBytes;
    if (settled <= 0) return;
    const bytes = concatBytes(held);
    held = [bytes.subarray(settled)];
    heldBytes -= settled;
    listener.onSettled(bytes.subarray(0, settled));
  };

  let idle: NodeJS.Timeout | undefined;
  let fail: (error: unknown) => void;
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });
  const onIdle = (): void => {
    idle = undefined;
    try {
      deliver(decoder.idle());
    } catch (error) {
      // Going quiet can show what the format is, and so that it cannot be decoded.
      fail(error);
    }
  };
  const read = async (): Promise<void> => {
    for await (const chunk of output) {
      held.push(chunk);
      heldBytes += chunk.length;
      const records = decoder.push(chunk);
      listener.onBytes?.(chunk);
      deliver(records);
      // A slow, steady console must not keep its format undecided, so until then the wait does not start again.
      if (decoder.format !== undefined) idle?.refresh();
      idle ??= setTimeout(onIdle, IDLE_MS);
    }
  };
  try {
    await Promise.race([read(), failure]);
  } finally {
    clearTimeout(idle);
    deliver(decoder.end());
  }
}
