import type { ReactElement, ReactNode } from 'react';
import type { Series } from '../../../model/fleet.js';
import { Failure } from '../feedback.js';
import { Panel } from '../layout.js';
import { TimeChart, type TimeChartProps } from './time-chart.js';

interface ChartPanelProps extends Omit<TimeChartProps, 'series'> {
  title: string;
  series: Series | undefined;
  error: Error | null;
  /** What it says when there are no points. */
  empty: string;
  actions?: ReactNode;
  children?: ReactNode;
}

/** A chart in each of its states: loading, failed, empty or drawn. */
export function ChartPanel({
  title,
  series,
  error,
  empty,
  actions,
  children,
  ...chart
}: ChartPanelProps): ReactElement {
  return (
    <Panel title={title} actions={actions}>
      <Failure what="Loading the chart" error={error} />
      {!series && !error && <p className="note">Loading…</p>}
      {series && (series.items.length > 0 ? <TimeChart series={series} {...chart} /> : <p className="note">{empty}</p>)}
      {children}
    </Panel>
  );
}
