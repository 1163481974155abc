import type { AuditEntry } from '../../model/access.js';
import type { Page } from '../../model/api.js';
import { known } from '../../model/records.js';
import type { Store } from '../../store/store.js';
import { newId } from '../ids.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';

const MAX_TEXT = 2000;

export class AuditLog {
  constructor(private readonly store: Store) {}

  add({ user, address, action, details, status }: Omit<AuditEntry, 'id' | 'time'>): Promise<void> {
    const row = { id: newId(), time: Date.now(), user_name: user, address, status };
    return this.store.write(
      ({ audit }) =>
        audit.add({ ...row, action: action.slice(0, MAX_TEXT), details: details?.slice(0, MAX_TEXT) ?? null }),
      [],
    );
  }

  async list(request: PageRequest): Promise<Page<AuditEntry>> {
    const page = await fetchPage(
      request,
      'string',
      (paging) => this.store.read.audit.list(paging),
      ({ time, id }) => [time, id],
    );
    return mapPage(page, ({ time, user_name: user, ...row }) => known({ ...row, time: isoTime(time), user }));
  }
}
