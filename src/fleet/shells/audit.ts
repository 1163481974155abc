import { randomUUID } from 'node:crypto';
import { decodeText, playControls } from '../../formats/console/screen-line.js';
import type { Page } from '../../model/api.js';
import { concatBytes } from '../../model/bytes.js';
import { known } from '../../model/records.js';
import type { ShellSession } from '../../model/shell.js';
import type { ShellSessionRow } from '../../store/schema/schema.js';
import type { Store } from '../../store/store.js';
import { found } from '../ids.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';

const FLUSH_MS = 500;

export interface Recording {
  readonly bytes: number;
  add(bytes: Uint8Array): void;
  end(ending: string): Promise<void>;
}

/** Keeps what a device showed, and never what was typed, so a password that the device obscures is not stored. */
export class ShellAudit {
  constructor(private readonly store: Store) {}

  /** Resolves once the entry is on disk. */
  async begin(device: string, user: string, onError: (error: unknown) => void): Promise<Recording> {
    const id = randomUUID();
    const row = { id, device, user_name: user, started_at: Date.now(), ended_at: null, ending: null };
    await this.store.write(({ shellAudit }) => shellAudit.begin(row), []);
    const parts: Uint8Array[] = [];
    let total = 0;
    let timer: NodeJS.Timeout | undefined;
    const flush = (ending?: string): Promise<void> => {
      clearTimeout(timer);
      timer = undefined;
      const bytes = concatBytes(parts.splice(0));
      const start = total - bytes.length;
      return this.store
        .write(
          async ({ shellAudit }) => {
            if (bytes.length > 0) await shellAudit.addOutput(id, start, bytes);
            if (ending !== undefined) await shellAudit.end(id, Date.now(), ending);
          },
          [id],
        )
        .catch(onError);
    };
    return {
      get bytes() {
        return total;
      },
      add(bytes) {
        parts.push(bytes);
        total += bytes.length;
        timer ??= setTimeout(() => void flush(), FLUSH_MS);
      },
      end: flush,
    };
  }

  async list(device: string | undefined, request: PageRequest): Promise<Page<ShellSession>> {
    const page = await fetchPage(
      request,
      'string',
      (paging) => this.store.read.shellAudit.list({ device }, paging),
      (row) => [row.started_at, row.id],
    );
    return mapPage(page, toSession);
  }

  /** `output` is the text that each line ended up with, and `raw` every byte, in base64. */
  async get(id: string): Promise<ShellSession & { output: string; raw: string }> {
    const { shellAudit } = this.store.read;
    const row = found((await shellAudit.list({ id }, { limit: 1 }))[0], `shell session ${id}`);
    const bytes = Buffer.concat(await shellAudit.output(id));
    const output = decodeText(bytes).split('\n').map(playControls).join('\n');
    return { ...toSession(row), output, raw: bytes.toString('base64') };
  }
}

function toSession({ id, device, user_name, started_at, ended_at, ending }: ShellSessionRow): ShellSession {
  const endedAt = ended_at === null ? undefined : isoTime(ended_at);
  return known({ id, device, user: user_name, startedAt: isoTime(started_at), endedAt, ending });
}
