import type { Decoded } from '../decoder.js';
import { ferriteCarrier } from '../ferrite/carrier.js';
import { dumpCarrier } from '../json/carrier.js';
import { sdkCarrier } from '../sdk/carrier.js';
import type { Carrier, Fragment, Joining } from './carrier.js';

/** By the type of their fragments. */
const BY_TYPE = new Map<string, Carrier>(
  Object.entries({ chunk: sdkCarrier, piece: dumpCarrier, ferrite: ferriteCarrier } satisfies Record<
    Fragment['type'],
    Carrier
  >),
);

/** By kind. */
export const JOININGS: ReadonlyMap<string, Joining<Fragment>> = new Map(
  [...BY_TYPE.values()].flatMap(({ kind, joining }) => (joining ? [[kind, joining]] : [])),
);

export function isFragment(item: Decoded): item is Fragment {
  return BY_TYPE.has(item.type);
}

export function carrierOf({ type }: Fragment): Carrier {
  return BY_TYPE.get(type) as Carrier;
}
