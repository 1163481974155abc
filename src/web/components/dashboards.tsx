import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { AGGREGATES, type Dashboard, SPLITS } from '../../model/fleet.js';
import { queryClient, request } from '../api.js';
import { OnlyFor } from '../session.js';
import { Failure } from './feedback.js';
import { Action, Field, type FormValues } from './forms.js';
import { Panel } from './layout.js';
import { type Chart, MetricChart, titleOf } from './metric-chart.js';
import { DevicePicker, GroupPicker, MetricPicker } from './pickers.js';

/** With an id it may also be renamed. Without one, it replaces the dashboard of that name. */
export function saveDashboard(dashboard: { id?: string; name?: string; charts: Chart[] }): Promise<unknown> {
  return request('dashboards', { method: 'POST', body: dashboard });
}

function chartIn({ text }: FormValues): Chart {
  const splitBy = text('splitBy') === 'none' ? undefined : text('splitBy');
  return {
    name: text('name'),
    aggregate: text('aggregate'),
    splitBy,
    group: text('group'),
    device: text('device'),
  } as Chart;
}

function ChartForm({
  chart,
  label,
  onSave,
}: {
  chart?: Chart;
  label: string;
  onSave(chart: Chart): Promise<unknown>;
}): ReactElement {
  return (
    <Action needs="provisioner" label={label} run={(values) => onSave(chartIn(values))}>
      <MetricPicker label="Metric" name="name" defaultValue={chart?.name} required />
      <Field label="Aggregate" name="aggregate" choices={AGGREGATES} value={chart?.aggregate} />
      <Field label="Split by" name="splitBy" choices={['none', ...SPLITS]} value={chart?.splitBy} />
      <GroupPicker label="Group" name="group" defaultValue={chart?.group} placeholder="any" />
      <DevicePicker label="Device" name="device" defaultValue={chart?.device} placeholder="any" />
    </Action>
  );
}

/** A saved grid of charts. Each edit is saved at once. */
export function DashboardGrid({ dashboard: { id, name, charts: saved } }: { dashboard: Dashboard }): ReactElement {
  const [isEditing, setEditing] = useState(false);
  const [changing, setChanging] = useState<string>();
  const charts = [...new Map(saved.map((chart) => [titleOf(chart), chart])).values()];
  const save = (next: Chart[]): Promise<unknown> => saveDashboard({ id, name, charts: next });
  const arrange = useMutation({
    mutationFn: save,
    onSuccess: () => queryClient.invalidateQueries({ queryKey: ['dashboards'] }),
  });
  const toolsOf = (chart: Chart, i: number): ReactElement => {
    const rest = charts.toSpliced(i, 1);
    const tool = (text: string, onClick: () => void, isOff = false): ReactElement => (
      <button type="button" className="quiet" disabled={isOff || arrange.isPending} onClick={onClick}>
        {text}
      </button>
    );
    return (
      <span>
        {tool('Earlier', () => arrange.mutate(rest.toSpliced(i - 1, 0, chart)), i === 0)}
        {tool('Later', () => arrange.mutate(rest.toSpliced(i + 1, 0, chart)), i === rest.length)}
        {tool('Change', () => setChanging(titleOf(chart)))}
        {tool('Remove', () => arrange.mutate(rest))}
      </span>
    );
  };
  return (
    <section aria-label={name}>
      <div className="section-head">
        <h2 className="section-title">{name}</h2>
        <OnlyFor needs="provisioner">
          <button type="button" onClick={() => setEditing(!isEditing)}>
            {isEditing ? 'Done' : 'Edit'}
          </button>
        </OnlyFor>
      </div>
      <Failure what="Saving the charts" error={arrange.error} />
      {isEditing && (
        <div className="issue-head">
          <Action
            needs="provisioner"
            label="Rename"
            run={({ text }) => saveDashboard({ id, name: text('name'), charts })}
          >
            <Field label="Name" name="name" value={name} required />
          </Action>
          <Action
            label="Delete"
            confirm={`Delete the dashboard "${name}"? This cannot be undone.`}
            run={() => request(`dashboards/${id}`, { method: 'DELETE' })}
          />
        </div>
      )}
      {charts.length === 0 && !isEditing && <p className="note">It has no charts.</p>}
      <div className="halves grid">
        {charts.map((chart, i) =>
          isEditing && changing === titleOf(chart) ? (
            <Panel key={changing} title={changing}>
              <ChartForm
                chart={chart}
                label="Save"
                onSave={(next) => save(charts.with(i, next)).then(() => setChanging(undefined))}
              />
            </Panel>
          ) : (
            <MetricChart key={titleOf(chart)} chart={chart} actions={isEditing && toolsOf(chart, i)} />
          ),
        )}
        {isEditing && (
          <Panel title="A new chart">
            <ChartForm key={charts.length} label="Add the chart" onSave={(next) => save([...charts, next])} />
          </Panel>
        )}
      </div>
    </section>
  );
}
