/** Uploads that wait for a file from the firmware's build. */
import type { BuildFile } from '../../formats/decoder.js';
import { forEachApart } from '../../model/each-apart.js';
import { FieldtraceError, RateLimited } from '../../model/errors.js';
import { UNIDENTIFIED } from '../../model/records.js';
import type { Tables } from '../../store/store.js';
import type { BuildFileFinder } from '../symbols/build-files.js';
import { CLOSED_MS, MAX_HELD_BYTES } from './limits.js';
import { acknowledged, senderOf, type Upload } from './upload.js';

const BATCH = 1000;
const RELEASED = new FieldtraceError('busy', 'Another server has decoded the upload.');

interface Decoding {
  files: BuildFileFinder;
  add(upload: Upload, alongside: (tables: Tables) => Promise<void>): Promise<{ records: number }>;
}

export async function hold({ heldUploads, reserveIds }: Tables, upload: Upload, needs: string): Promise<void> {
  const { device = UNIDENTIFIED, bytes, ageMs = 0 } = upload;
  if (bytes.length === 0) return;
  if (((await heldUploads.byDevice([device])).get(device)?.bytes ?? 0) + bytes.length > MAX_HELD_BYTES)
    throw new RateLimited(
      `${device} has reached the limit of ${MAX_HELD_BYTES / 2 ** 20} MiB that wait for a file. Upload its ${needs}.`,
      CLOSED_MS,
    );
  const [id, details] = [(await reserveIds(1))(0), JSON.stringify(senderOf(upload))];
  await heldUploads.add({ id, device, needs, size: bytes.length, bytes, details, captured_at: Date.now() - ageMs });
}

/** Decodes those whose file has come, and returns how many records they gave. `onError` hears of any that cannot be. */
export async function replayHeld(
  { heldUploads }: Tables,
  streams: Decoding,
  onError: (error: unknown) => void,
): Promise<number> {
  let records = 0;
  for (
    let rows = await heldUploads.list(0, BATCH);
    rows.length > 0;
    rows = await heldUploads.list(rows.at(-1)?.id ?? 0, BATCH)
  ) {
    await forEachApart(rows, async ({ id, device, needs, details, captured_at: capturedAt }) => {
      const upload = acknowledged(JSON.parse(details) as Upload, capturedAt);
      const isReady = (await streams.files.find(device, upload))[needs as BuildFile] !== undefined;
      const bytes = isReady ? await heldUploads.bytesOf(id) : undefined;
      if (!bytes) return;
      const release = async (tables: Tables): Promise<void> => {
        if (!(await tables.heldUploads.release(id))) throw RELEASED;
      };
      try {
        records += (await streams.add({ ...upload, bytes }, release)).records;
      } catch (error) {
        if (error !== RELEASED) throw error;
      }
    }).catch(onError);
  }
  return records;
}
