import type { Step } from '../migrations.js';

/** Why and when a device gave an update up. */
export const FAILED_UPDATES: Step = {
  state: ['failure VARCHAR', 'failed_at BIGINT'].map((column) => `ALTER TABLE update_offers ADD COLUMN ${column}`),
};
