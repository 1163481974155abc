import { type ReactElement, useState } from 'react';
import { ALERT_KINDS, type AlertRule } from '../../model/fleet.js';
import { request, usePagedList } from '../api.js';
import { List } from '../components/feedback.js';
import { Action, Field, type FormValues } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Tag } from '../components/values.js';

function conditionOf({ kind, minutes, count, metric, above, below, pattern }: AlertRule): string {
  const limits = [above !== undefined && `above ${above}`, below !== undefined && `below ${below}`]
    .filter(Boolean)
    .join(' or ');
  return {
    'new-issue': 'A new issue',
    regression: 'A resolved issue comes back',
    'crash-loop': `${count} crashes in ${minutes} minutes`,
    metric: `${metric} ${limits}`,
    log: `A log line matches ${pattern}`,
    silent: `Silent for ${minutes} minutes`,
  }[kind];
}

const COLUMNS: Column<AlertRule>[] = [
  { title: 'Name', cell: ({ name }) => name },
  {
    title: 'When',
    kind: 'wide',
    cell: (rule) => (
      <>
        {conditionOf(rule)} {rule.lastError && <Tag text={rule.lastError} tone="bad" />}
      </>
    ),
  },
  { title: 'To', cell: ({ url }) => url },
  { title: 'Firing', kind: 'number', cell: ({ firing }) => firing },
  { title: 'Undelivered', kind: 'number', cell: ({ waiting }) => waiting },
  {
    title: 'Actions',
    cell: ({ id }) => (
      <span className="links">
        <Action
          label="Test"
          run={() => request(`alerts/${id}/test`, { method: 'POST', body: {} })}
          done={() => 'Delivered'}
        />
        <Action label="Delete" confirm="Delete this rule?" run={() => request(`alerts/${id}`, { method: 'DELETE' })} />
      </span>
    ),
  },
];

function create({ text, number }: FormValues): Promise<{ secret: string }> {
  const fields = [
    ...['name', 'kind', 'url', 'metric', 'pattern'].map((name) => [name, text(name)]),
    ...['minutes', 'count', 'above', 'below'].map((name) => [name, number(name)]),
  ];
  return request('alerts', { method: 'POST', body: Object.fromEntries(fields) });
}

export function AlertsPage(): ReactElement {
  const rules = usePagedList<AlertRule>('alerts');
  const [kind, setKind] = useState<string>(ALERT_KINDS[0]);
  return (
    <>
      <PageTitle text="Alerts" />
      <Panel title="Rules">
        <List
          what="the rules"
          list={rules}
          empty="A rule posts to a webhook, such as Slack's, when an incident begins and when it ends."
        >
          {(items) => <Table items={items} columns={COLUMNS} />}
        </List>
        <Action
          label="Add"
          run={create}
          done={({ secret }) => (
            <>
              Its signing secret is shown only now: <code>{secret}</code>
            </>
          )}
        >
          <Field label="Name" name="name" required />
          <Field label="Kind" name="kind" choices={ALERT_KINDS} value={kind} onChange={setKind} />
          {kind === 'metric' && (
            <>
              <Field label="Metric" name="metric" required />
              <Field label="Above" name="above" type="number" />
              <Field label="Below" name="below" type="number" />
            </>
          )}
          {kind === 'log' && <Field label="Pattern" name="pattern" required />}
          {kind === 'crash-loop' && <Field label="Crashes" name="count" type="number" value={3} />}
          {['crash-loop', 'log', 'silent'].includes(kind) && (
            <Field label="Minutes" name="minutes" type="number" value={60} />
          )}
          <Field label="Webhook URL" name="url" type="url" required />
        </Action>
      </Panel>
    </>
  );
}
