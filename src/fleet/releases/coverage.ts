/** Which devices a rollout is for. */
import { hash } from 'node:crypto';
import type { Artifact, Rollout } from '../../model/fleet.js';
import type { Tables } from '../../store/store.js';
import { FERRITE, releaseOf } from './rollout-review.js';

const DEVICES_AT_ONCE = 500;

export function covers(rollout: Rollout, device: string, groups: string[]): boolean {
  const { state, device: only, group } = rollout;
  const isAmong = (only ?? device) === device && (group === undefined || groups.includes(group));
  return state !== 'aborted' && isAmong && isPicked(rollout, device);
}

/** A device's place depends on it and the release alone, so raising the percentage only adds devices. */
export function isPicked(
  { softwareType, version, percent }: Pick<Rollout, 'softwareType' | 'version' | 'percent'>,
  device: string,
): boolean {
  const digest = hash('sha256', JSON.stringify([softwareType, version, device]));
  return (Number.parseInt(digest.slice(0, 8), 16) / 2 ** 32) * 100 < percent;
}

/** Says why, if an active rollout has made no offer and no known device would get one. */
export async function warningOf(rollout: Rollout, artifacts: Artifact[], tables: Tables): Promise<string | undefined> {
  const { id, state, softwareType, version, device, group, percent } = rollout;
  if (state !== 'active' || (await tables.updates.hasOffers(id))) return undefined;
  const nobody = (reason: string): string => `This rollout covers no known device: ${reason}.`;
  if (percent === 0) return nobody('it is at 0%');
  const images = artifacts.filter((each) => each.softwareType === softwareType && each.version === version);
  if (images.length === 0) return nobody(`${softwareType} ${version} has no image`);
  const hardware = softwareType === FERRITE ? undefined : images.map(({ hardwareVersion }) => hardwareVersion);
  const wanted = { type: releaseOf(rollout).type, hardware, device, group };
  let count = 0;
  for (let after = ''; ; ) {
    const devices = await tables.rollouts.candidates(wanted, after, DEVICES_AT_ONCE);
    if (devices.some((each) => isPicked(rollout, each))) return undefined;
    count += devices.length;
    if (devices.length < DEVICES_AT_ONCE) break;
    after = devices.at(-1) ?? after;
  }
  if (count > 0) return nobody(`${percent}% picks none of the ${count} that could take it`);
  const who =
    device === undefined ? (group === undefined ? 'none' : `none in the group ${group}`) : `none named ${device}`;
  return nobody(`${who} runs ${softwareType}${hardware ? ` on ${hardware.join(' or ')}` : ''}`);
}
