import { isWholeFileFormat } from '../../formats/carry/stream-format.js';
import { formatNamed } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import { concatBytes } from '../../model/bytes.js';
import { hasCode } from '../../model/errors.js';
import type { KeyedTurns } from '../../model/parallel.js';
import type { Upload } from './upload.js';

const MAX_JOINED_BYTES = 64 * 1024;
const OWN_TO_EACH: readonly string[] = ['bytes', 'mqtt'];

interface Gathering {
  pieces: Upload[];
  bytes: number;
  results: Promise<PromiseSettledResult<IngestReceipt>[]>;
}

/** Joins the pieces that wait for their stream's turn, so that a burst of short messages takes few commits. */
export class PieceQueue {
  private readonly open = new Map<string, Gathering>();

  constructor(
    private readonly turns: KeyedTurns,
    private readonly store: (key: string, upload: Upload) => Promise<IngestReceipt>,
  ) {}

  /** Pieces that were joined share one receipt. */
  async add(key: string, upload: Upload): Promise<IngestReceipt> {
    let gathering = this.open.get(key);
    if (!gathering || !mayFollow(gathering, upload)) {
      const pieces: Upload[] = [];
      const results = this.turns.take(key, () => {
        if (this.open.get(key)?.pieces === pieces) this.open.delete(key);
        return this.storeAll(key, pieces);
      });
      gathering = { pieces, bytes: 0, results };
      this.open.set(key, gathering);
    }
    gathering.bytes += upload.bytes.length;
    const place = gathering.pieces.push(upload) - 1;
    const result = (await gathering.results)[place] as PromiseSettledResult<IngestReceipt>;
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }

  private async storeAll(key: string, pieces: Upload[]): Promise<PromiseSettledResult<IngestReceipt>[]> {
    const [first, ...rest] = pieces as [Upload, ...Upload[]];
    if (rest.length > 0) {
      const bytes = concatBytes(pieces.map((piece) => piece.bytes));
      const joined = { ...first, bytes, joined: rest.flatMap(({ mqtt }) => mqtt ?? []) };
      const [result] = await Promise.allSettled([this.store(key, joined)]);
      if (result.status === 'fulfilled' || hasCode(result.reason, 'unavailable')) return pieces.map(() => result);
    }
    // One of them is at fault, or has been stored before.
    const results: PromiseSettledResult<IngestReceipt>[] = [];
    for (const piece of pieces) results.push(...(await Promise.allSettled([this.store(key, piece)])));
    return results;
  }
}

/** Only a sender that does not read its receipts may share one. */
function mayFollow({ pieces: [first], bytes }: Gathering, upload: Upload): boolean {
  const { isPatient, format, idempotencyKey, mqtt, stream } = upload;
  if (!first || !isPatient || format === undefined || stream === undefined || idempotencyKey !== undefined)
    return false;
  if (mqtt?.isResend || first.mqtt?.isResend || !mqtt !== !first.mqtt) return false;
  const isAlike = (Object.keys({ ...first, ...upload }) as (keyof Upload)[]).every(
    (name) => OWN_TO_EACH.includes(name) || upload[name] === first[name],
  );
  return isAlike && bytes + upload.bytes.length <= MAX_JOINED_BYTES && !isWholeFileFormat(formatNamed(format));
}
