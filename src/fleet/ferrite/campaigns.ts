import { FieldtraceError } from '../../model/errors.js';
import type { Rollout } from '../../model/fleet.js';
import type { Campaign } from '../../store/state/fleet-state.js';
import type { Store, Tables } from '../../store/store.js';
import { found } from '../ids.js';
import { groupNumbered } from './groups.js';
import { closeReplaced, goalOf, lastOffers } from './targets.js';
import { artifactNumbered, downloadPathOf, ferriteRollout, offerTo } from './updates.js';
import { type FerriteItem, ferriteTime, MAX_DEVICES, numberFor } from './views.js';

type Status = 'created' | 'active' | 'paused' | 'completed' | 'failed' | 'rolled_back';

export interface CampaignPlan extends Pick<Campaign, 'name' | 'strategy' | 'groupId' | 'tags' | 'failureThreshold'> {
  firmware: number;
  version: string;
  percent: number;
}

interface Standing {
  campaign: Campaign;
  rollout: Rollout;
  counts: { pending: number; downloading: number; installed: number; failed: number };
  status: Status;
}

/** ferrite's campaign is a rollout to the devices that there were when it was made. It halts itself like any other. */
export class FerriteCampaigns {
  constructor(private readonly store: Store) {}

  async list(): Promise<FerriteItem[]> {
    const all = (await this.store.read.state.campaigns.all()).reverse();
    return Promise.all(all.map(async (campaign) => toCampaign(await standingOf(this.store.read, campaign))));
  }

  async summary(number: string): Promise<FerriteItem> {
    const standing = await findIn(this.store.read, number);
    return { campaign: toCampaign(standing), ...standing.counts };
  }

  async devices(number: string): Promise<FerriteItem[]> {
    const { rollout } = await findIn(this.store.read, number);
    const [{ id }, goal] = [rollout, await goalOf(this.store.read, rollout)];
    return (await this.store.read.updates.offers(id, goal, { limit: MAX_DEVICES })).map((offer) => ({
      id: numberFor(id + offer.device),
      campaign_id: numberFor(id),
      device_id: offer.device,
      status: offer.state === 'offered' ? 'downloading' : offer.state,
      updated_at: ferriteTime(offer.offered_at),
    }));
  }

  create({ firmware, version, percent, ...plan }: CampaignPlan): Promise<FerriteItem> {
    return this.store.write(async (tables) => {
      const { state, devices, updates } = tables;
      const artifact = await artifactNumbered(tables, String(firmware));
      const group = plan.groupId === undefined ? undefined : (await groupNumbered(tables, String(plan.groupId))).name;
      const { id } = await state.rollouts.save({ ...ferriteRollout(version), group, percent, state: 'paused' });
      const buildId = (await state.ferriteExtras.get(artifact.id))?.buildId;
      await state.ferriteExtras.save({ id, buildId, url: downloadPathOf(artifact) });
      const members = await devices.list({ group }, { limit: MAX_DEVICES });
      await updates.noteOffers(members.map((device) => offerTo(id, device, 'pending')));
      const campaign = await state.campaigns.save({ ...plan, id, firmware });
      return { campaign: toCampaign(await standingOf(tables, campaign)), devices_added: members.length };
    });
  }

  /** Each activation of a canary takes its share of the devices that still wait. */
  activate(number: string): Promise<FerriteItem> {
    return this.change(number, ['created', 'paused'], 'active', async (tables, standing) => {
      const { campaign, rollout, counts } = standing;
      const share = Math.max(1, Math.floor((counts.pending * rollout.percent) / 100));
      const count = Math.min(counts.pending, campaign.strategy === 'canary' ? share : counts.pending);
      await tables.updates.offerToPending(rollout.id, await goalOf(tables, rollout), count);
      await closeReplaced(tables);
      await tables.state.campaigns.save({ ...campaign, hasStarted: true });
      return { status: 'active', targets_set: count };
    });
  }

  pause(number: string): Promise<FerriteItem> {
    return this.change(number, ['active'], 'paused', async () => ({ status: 'paused' }));
  }

  rollBack(number: string): Promise<FerriteItem> {
    return this.change(number, ['active', 'paused', 'failed'], 'aborted', async (tables, { rollout }) => ({
      status: 'rolled_back',
      targets_removed: [...(await lastOffers(tables)).values()].filter(({ id }) => id === rollout.id).length,
    }));
  }

  private change(
    number: string,
    allowed: readonly Status[],
    state: Rollout['state'],
    work: (tables: Tables, standing: Standing) => Promise<FerriteItem>,
  ): Promise<FerriteItem> {
    return this.store.write(async (tables) => {
      const standing = await findIn(tables, number);
      if (!allowed.includes(standing.status))
        throw new FieldtraceError('bad-input', `The campaign is ${standing.status}, not ${allowed.join(' or ')}.`);
      await tables.state.rollouts.save({ ...standing.rollout, state });
      return { ok: true, ...(await work(tables, standing)) };
    });
  }
}

async function findIn(tables: Tables, number: string): Promise<Standing> {
  const campaign = (await tables.state.campaigns.all()).find(({ id }) => String(numberFor(id)) === number);
  return standingOf(tables, found(campaign, `campaign ${number}`));
}

async function standingOf(tables: Tables, campaign: Campaign): Promise<Standing> {
  const { state, updates } = tables;
  const rollout = found(await state.rollouts.get(campaign.id), `rollout ${campaign.id}`);
  const { pending, offered, downloading, installed } = await updates.tally(rollout.id, await goalOf(tables, rollout));
  const statuses: Record<Rollout['state'], Status> = {
    active: installed > 0 && pending + offered + downloading === 0 ? 'completed' : 'active',
    paused: campaign.hasStarted ? 'paused' : 'created',
    halted: 'failed',
    aborted: 'rolled_back',
  };
  const counts = { pending, downloading: offered + downloading, installed, failed: 0 };
  return { campaign, rollout, counts, status: statuses[rollout.state] };
}

function toCampaign({ campaign, rollout, status }: Standing): FerriteItem {
  const createdAt = ferriteTime(Date.parse(rollout.createdAt));
  return {
    id: numberFor(campaign.id),
    name: campaign.name,
    firmware_id: campaign.firmware,
    target_version: rollout.version,
    strategy: campaign.strategy,
    target_group_id: campaign.groupId ?? null,
    target_tags: campaign.tags ?? null,
    rollout_percent: rollout.percent,
    failure_threshold: campaign.failureThreshold,
    status,
    created_at: createdAt,
    updated_at: createdAt,
  };
}
