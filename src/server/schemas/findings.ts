import { z } from 'zod';
import { FINDING_KINDS } from '../../model/findings.js';

const text = z.string().optional();
const number = z.number().optional();
const flag = z.boolean().optional();
const names = z.array(z.string()).optional();
const access = z.enum(['none', 'read', 'read-write']);

/** A thread, but for its frames. */
export const threadFields = {
  address: z.string(),
  name: text,
  state: z.string(),
  priority: number,
  current: flag,
  stack: z.object({ address: text, size: number, used: number, atLeast: flag }).optional(),
  waitingOn: z
    .object({ kind: z.string(), name: text, address: text, owner: text, ownerAddress: text, timeout: flag })
    .optional(),
};

const finding = z.object({
  kind: z.enum(FINDING_KINDS),
  message: z.string(),
  guess: flag,
  isCause: flag,
  threads: names,
  functions: names,
  evidence: z.array(z.object({ text: z.string(), value: text })),
});

const heap = z.object({
  name: z.string(),
  address: z.string(),
  size: z.number(),
  used: number,
  free: number,
  largestFree: number,
  mostUsed: number,
  corrupt: flag,
});

const interrupt = z.object({
  number: z.number(),
  name: z.string(),
  handler: text,
  active: flag,
  pending: flag,
  enabled: flag,
  priority: number,
});

const mpuRegion = z.object({
  number: z.number(),
  address: z.string(),
  size: z.number(),
  privileged: access,
  unprivileged: access,
  executable: z.boolean(),
  disabledSubregions: number,
  refused: flag,
});

/** The fields of a crash that say what its dump shows beyond the stacks. */
export const findingFields = {
  findings: z.array(finding).optional(),
  heaps: z.array(heap).optional(),
  interrupts: z.array(interrupt).optional(),
  mpu: z.object({ enabled: z.boolean(), background: z.boolean(), regions: z.array(mpuRegion) }).optional(),
};
