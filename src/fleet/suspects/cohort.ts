import type { Share, Suspect } from '../../model/suspects.js';

/** A device, as it was just before its crash or, if it had none, at a like moment. */
export interface Member {
  id: string;
  isAffected: boolean;
  /** The one that it crashed on, or else the newest that it ran of those that have the issue. */
  version?: string;
  hardware?: string;
  groups: string[];
  tags: string[];
  attributes: Map<string, string>;
  metrics: Map<string, number>;
  /** Newest first. */
  lines: { pattern: string; isSevere: boolean }[];
}

/** How much of the software's use a version has had. */
export interface Exposure {
  version: string;
  devices: number;
  hours: number;
}

export interface Cohort {
  members: Member[];
  exposures: Exposure[];
}

/** One comparison that was made. */
export interface Candidate extends Pick<Suspect, 'kind' | 'name' | 'attribute' | 'affected' | 'others'> {
  /** Already allows for the thresholds that were tried for it. */
  logChance: number;
  /** Undefined where that is not known of the device. */
  holdsFor(member: Member): boolean | undefined;
  /** What only a candidate that is shown needs. */
  describe(): Pick<Suspect, 'message' | 'below' | 'above' | 'bins'>;
}

export function sharesOf(
  members: readonly Member[],
  holdsFor: Candidate['holdsFor'],
): Pick<Suspect, 'affected' | 'others'> {
  const shares = { affected: { matching: 0, of: 0 }, others: { matching: 0, of: 0 } };
  for (const member of members) {
    const holds = holdsFor(member);
    const share = member.isAffected ? shares.affected : shares.others;
    if (holds !== undefined) share.of++;
    if (holds) share.matching++;
  }
  return shares;
}

export const ratioOf = ({ matching, of }: Share): number => (of === 0 ? 0 : matching / of);

export function countInWords({ matching, of }: Share): string {
  return `${matching.toLocaleString('en')} of ${of.toLocaleString('en')}`;
}

export function shareInWords(share: Share): string {
  const percent = ratioOf(share) * 100;
  return percent === 0 ? 'none' : percent < 1 ? 'under 1%' : `${Math.round(percent)}%`;
}
