import { known } from '../../model/records.js';
import type { Suspect } from '../../model/suspects.js';
import { type Candidate, type Cohort, type Member, ratioOf, sharesOf } from './cohort.js';
import { logChanceOfExcess } from './exact-tests.js';
import { metricCandidates } from './thresholds.js';
import { labelCandidates, logCandidates, MIN_DEVICES, versionCandidates } from './traits.js';

/** Of all issues that have no cause among the comparisons, at most this share is given a suspect. */
const FALSE_ALARMS = 0.03;
/** In a large fleet a slight difference is no chance, and no help either. */
const MIN_SHARE = 0.1;
const MIN_ODDS_RATIO = 2;
const LOG_STILL_TELLING = Math.log(0.01);
const MAX_SUSPECTS = 5;
const MAX_WEIGHED = 20;
const MAX_DEVICES = 200;

/** The few things that set the affected devices apart, strongest first. */
export function rankSuspects(cohort: Cohort): Suspect[] {
  const all = [labelCandidates, versionCandidates, metricCandidates, logCandidates].flatMap((make) => make(cohort));
  // Each kind has an equal part of the false alarms, so that a thousand log lines do not drown three kinds of hardware.
  const sizes = new Map<string, number>();
  for (const { kind } of all) sizes.set(kind, (sizes.get(kind) ?? 0) + 1);
  const corrected = ({ kind, logChance }: Candidate): number =>
    logChance + Math.log((sizes.get(kind) ?? 1) * sizes.size);
  const telling = all
    .filter((each) => corrected(each) < Math.log(FALSE_ALARMS) && isStrong(each))
    .sort((a, b) => a.logChance - b.logChance || a.name.localeCompare(b.name))
    .slice(0, MAX_WEIGHED);
  return telling
    .filter((each) => !telling.some((other) => other !== each && explains(other, each, cohort.members)))
    .slice(0, MAX_SUSPECTS)
    .map((each) => {
      const { kind, name, attribute, affected, others, holdsFor } = each;
      const devices = cohort.members.flatMap((member) => (member.isAffected && holdsFor(member) ? member.id : []));
      const chance = Math.exp(corrected(each));
      return known({
        kind,
        name,
        attribute,
        ...each.describe(),
        affected,
        others,
        chance,
        devices: devices.slice(0, MAX_DEVICES),
      });
    });
}

function isStrong({ affected, others }: Candidate): boolean {
  const [own, theirs] = [ratioOf(affected), ratioOf(others)];
  return (
    affected.matching >= MIN_DEVICES && own >= MIN_SHARE && own * (1 - theirs) >= MIN_ODDS_RATIO * theirs * (1 - own)
  );
}

/** Whether a candidate only rides along with a cause, as a group does that has most of the bad hardware. */
function explains(cause: Candidate, rider: Candidate, members: readonly Member[]): boolean {
  const tellsBeside = (tested: Candidate, fixed: Candidate): boolean =>
    [true, false].some((side) => {
      const { affected, others } = sharesOf(
        members.filter((member) => fixed.holdsFor(member) === side),
        tested.holdsFor,
      );
      return logChanceOfExcess(affected, others) < LOG_STILL_TELLING;
    });
  // The others all ran a version that has the issue, so they cannot speak against one.
  return rider.kind !== 'version' && tellsBeside(cause, rider) && !tellsBeside(rider, cause);
}
