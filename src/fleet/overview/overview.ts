import type { ServerStatus } from '../../model/api.js';
import type { Overview } from '../../model/fleet.js';
import type { Attention, FleetTrends } from '../../model/triage.js';
import type { Tables } from '../../store/store.js';
import { ONLINE_MS } from '../devices/registry.js';
import type { IssueList } from '../issues/issue-list.js';
import { findAttention } from './attention.js';
import { fleetTrends } from './trends.js';

type Scope = { softwareType?: string; from?: number; to?: number };

export class FleetOverview {
  constructor(
    private readonly tables: Tables,
    private readonly issues: IssueList,
  ) {}

  async status(): Promise<ServerStatus> {
    const kinds = await this.tables.devices.kinds();
    return { hasData: kinds.length > 0, hasDemoData: kinds.some(({ demo }) => demo) };
  }

  trends(scope: Scope): Promise<FleetTrends> {
    return fleetTrends(this.tables, scope);
  }

  attention(scope: Scope): Promise<Attention> {
    return findAttention(this.tables, this.issues, scope);
  }

  async totals(): Promise<Overview> {
    const { health, state } = this.tables;
    const now = Date.now();
    return {
      ...(await health.totals(now - ONLINE_MS, now - 86_400_000)),
      openIssues: await this.issues.countOpen(),
      incidents: (await state.incidents.all()).length,
      haltedRollouts: (await state.rollouts.all()).filter((rollout) => rollout.state === 'halted').length,
    };
  }
}
