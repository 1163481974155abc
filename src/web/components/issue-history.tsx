import { Link } from '@tanstack/react-router';
import { type ReactElement, useMemo } from 'react';
import type { Issue } from '../../model/api.js';
import type { CrashNeighbours, IssueHistory } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { useResource } from '../api.js';
import { useScope } from '../scope.js';
import { BarList } from './charts/bars.js';
import { ChartPanel } from './charts/chart-panel.js';
import { coloursOf } from './charts/plot-data.js';
import { Panel } from './layout.js';
import { formatNumber } from './values.js';

const SHOWN_VERSIONS = 6;
const NO_VERSION = '(no version)';

export function IssueCharts({ issue }: { issue: Issue }): ReactElement {
  const { time, words } = useScope();
  const { data, error } = useResource<IssueHistory>(`issues/${issue.id}/history`, time);
  const [versions, points] = [data?.versions, data?.counts.items];
  const colours = useMemo(
    () =>
      coloursOf([
        ...(versions ?? []).map(({ version }) => version || NO_VERSION),
        ...(points ?? []).map(({ series }) => series),
      ]),
    [versions, points],
  );
  const bars = (versions ?? []).slice(0, SHOWN_VERSIONS).map(({ version, count, devices }) => ({
    id: version,
    label: version ? (
      <Link to="/releases" search={{ softwareType: issue.softwareType, version }}>
        {version}
      </Link>
    ) : (
      NO_VERSION
    ),
    value: count,
    text: `${formatNumber(count)} on ${countOf(devices, 'device')}`,
    colour: colours.get(version || NO_VERSION),
  }));
  const older = (versions?.length ?? 0) - bars.length;
  return (
    <div className="columns">
      <ChartPanel
        title="Count over time"
        kind="bars"
        height={120}
        axisWidth={44}
        hidesLegend
        series={data?.counts}
        colours={colours}
        error={error}
        empty={`It did not happen in ${words}.`}
      />
      <Panel title="By version">
        <BarList bars={bars} />
        {older > 0 && <p className="note">And {countOf(older, 'older version')}.</p>}
      </Panel>
    </div>
  );
}

export function CrashStepper({ issue, crash }: { issue: string; crash: string }): ReactElement {
  const { data } = useResource<CrashNeighbours>(`crashes/${encodeURIComponent(crash)}/neighbours`);
  const step = (text: string, to: string | undefined, isOpen = to !== undefined): ReactElement => (
    <Link
      to="/issues/$id"
      params={{ id: issue }}
      search={{ crash: to }}
      resetScroll={false}
      disabled={!isOpen}
      className="button"
    >
      {text}
    </Link>
  );
  return (
    <div className="stepper">
      <h2>{data ? `Crash ${formatNumber(data.place)} of ${formatNumber(data.of)}` : 'Crash'}</h2>
      {step('Previous', data?.previous)}
      {step('Next', data?.next)}
      {step('Latest', undefined, data?.next !== undefined)}
    </div>
  );
}
