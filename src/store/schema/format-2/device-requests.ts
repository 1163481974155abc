import type { RequestState } from '../../../model/device-requests.js';
import type { Step } from '../migrations.js';

export interface RequestRow {
  id: string;
  device: string;
  /** As JSON. */
  wish: string;
  state: RequestState;
  /** How many answers have carried it. */
  sends: number;
  user_name: string;
  requested_at: number;
  changed_at: number;
}

declare module '../schema.js' {
  interface Schema {
    device_requests: RequestRow;
  }
}

/** What users have asked of devices. */
export const DEVICE_REQUESTS: Step = {
  state: [
    `CREATE TABLE device_requests (
      id VARCHAR NOT NULL, device VARCHAR NOT NULL, wish VARCHAR NOT NULL, state VARCHAR NOT NULL, sends INTEGER NOT NULL,
      user_name VARCHAR NOT NULL, requested_at BIGINT NOT NULL, changed_at BIGINT NOT NULL)`,
  ],
  postgres: ['CREATE INDEX ON device_requests (device)'],
};
