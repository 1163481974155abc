import { hash } from 'node:crypto';
import { inject } from 'vitest';
import { clusterNamed } from './engines.js';

/** Most suites run twice. The second time, each data folder that they name stands for a cluster. */
export const IS_CLUSTER = inject('store') === 'cluster';

export function placeOf(folder: string) {
  return IS_CLUSTER ? clusterNamed(inject('servers'), `test_${hash('sha1', folder)}`) : { folder };
}
