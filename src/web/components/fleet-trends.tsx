import { type ReactElement, useMemo } from 'react';
import type { FleetTrends } from '../../model/triage.js';
import { describeRebootReason, isUnwantedReboot } from '../../model/wording/reboots.js';
import { useSlowResource } from '../api.js';
import { useScope } from '../scope.js';
import { BarList } from './charts/bars.js';
import { ChartPanel } from './charts/chart-panel.js';
import { coloursOf } from './charts/plot-data.js';
import { Panel } from './layout.js';
import { formatNumber } from './values.js';

const SHOWN_REASONS = 9;

export function RebootBars({ reboots }: Pick<FleetTrends, 'reboots'>): ReactElement {
  if (reboots.length === 0) return <p className="note">No device reported a boot.</p>;
  const rest = reboots.slice(SHOWN_REASONS).reduce((sum, { count }) => sum + count, 0);
  const shown = [...reboots.slice(0, SHOWN_REASONS), ...(rest > 0 ? [{ reason: 'Other reasons', count: rest }] : [])];
  return (
    <BarList
      bars={shown.map(({ reason, count }) => ({
        id: reason,
        label: <span title={reason}>{describeRebootReason(reason)}</span>,
        value: count,
        text: formatNumber(count),
        tone: isUnwantedReboot(reason) ? 'bad' : 'muted',
      }))}
    />
  );
}

export function FleetTrendCharts(): ReactElement {
  const { query, words } = useScope();
  const { data, error } = useSlowResource<FleetTrends>('overview/trends', query);
  const [crashes, adoption] = [data?.crashes.items, data?.adoption.items];
  const colours = useMemo(
    () => coloursOf([...(crashes ?? []), ...(adoption ?? [])].map(({ series }) => series)),
    [crashes, adoption],
  );
  const common = { error, height: 170, empty: `No device reported its version in ${words}.` };
  const note = (text: string): ReactElement => <span className="note">{text}</span>;
  return (
    <div className="halves">
      <ChartPanel
        {...common}
        title="Crash-free hours"
        actions={note('Of the hours that devices ran')}
        series={data?.crashFreeHours}
        isShare
      />
      <ChartPanel
        {...common}
        title="Crashes by release"
        actions={note(`In ${words}`)}
        series={data?.crashes}
        kind="bars"
        colours={colours}
        empty="Nothing crashed."
      />
      <ChartPanel
        {...common}
        title="Adoption"
        actions={note('Devices on each release')}
        series={data?.adoption}
        kind="bars"
        colours={colours}
      />
      <Panel title="Why devices rebooted" actions={note(`In ${words}`)}>
        {data && <RebootBars reboots={data.reboots} />}
      </Panel>
    </div>
  );
}
