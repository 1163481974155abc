import type { Rollout } from '../../model/fleet.js';
import type { Goal } from '../../store/state/updates.js';
import type { Tables } from '../../store/store.js';
import { FERRITE } from '../releases/updates.js';

/**
 * A device has one target in ferrite, which each new one replaces. So the rollout that was offered to it last decides,
 * whatever has become of that since. While it is not active, the device has no target.
 */
export async function lastOffers({ state, updates }: Tables, device?: string): Promise<Map<string, Rollout>> {
  const rollouts = new Map((await ferriteRollouts(state)).map((rollout) => [rollout.id, rollout]));
  const offers = await updates.offersIn([...rollouts.keys()], device);
  return new Map(offers.map((offer) => [offer.device, rollouts.get(offer.rollout) as Rollout]));
}

export async function ferriteRollouts({ rollouts }: Tables['state']): Promise<Rollout[]> {
  return (await rollouts.all()).filter(({ softwareType }) => softwareType === FERRITE);
}

/** ferrite compares build ids. Firmware that was uploaded without one can only be known by its version. */
export async function goalOf({ state }: Tables, { id, version }: Rollout): Promise<Goal> {
  const build = BigInt.asUintN(64, BigInt((await state.ferriteExtras.get(id))?.buildId ?? 0));
  return build === 0n ? version : { buildId: build.toString(16).padStart(16, '0') };
}

/** After devices have got a new target: ends the rollouts to one of them alone, and keeps what campaigns have installed. */
export async function closeReplaced(tables: Tables): Promise<void> {
  const last = await lastOffers(tables);
  for (const rollout of await ferriteRollouts(tables.state)) {
    const { id, device, state } = rollout;
    if (state === 'aborted') continue;
    if (device === undefined) await tables.updates.keepInstalled(id, await goalOf(tables, rollout));
    else if (last.get(device)?.id !== id) await tables.state.rollouts.save({ ...rollout, state: 'aborted' });
  }
}
