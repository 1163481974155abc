import type { ReactElement } from 'react';
import { describeCondition } from '../../model/alerts.js';
import type { AlertRule } from '../../model/fleet.js';
import { request, usePagedList } from '../api.js';
import { EndedIncidents, OpenIncidents } from '../components/alerts/incidents.js';
import { RuleForm } from '../components/alerts/rule-form.js';
import { Command, List } from '../components/feedback.js';
import { Action } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Tag } from '../components/values.js';

function receiversOf({ url, format = 'json', email = [] }: AlertRule): string[] {
  return [...(url ? [format === 'json' ? url : `${url} (${format})`] : []), ...email];
}

const COLUMNS: Column<AlertRule>[] = [
  { title: 'Name', cell: ({ name }) => name },
  {
    title: 'When',
    kind: 'wide',
    cell: (rule) => (
      <>
        {describeCondition(rule)}
        {rule.lastError && <p className="notice bad">{rule.lastError}</p>}
      </>
    ),
  },
  {
    title: 'To',
    cell: (rule) => {
      const receivers = [...new Set(receiversOf(rule))].map((receiver) => <div key={receiver}>{receiver}</div>);
      return receivers.length > 0 ? receivers : <span className="note">this page only</span>;
    },
  },
  {
    title: 'Firing',
    kind: 'number',
    cell: ({ firing }) => (firing > 0 ? <Tag text={String(firing)} tone="bad" /> : 0),
  },
  { title: 'Undelivered', kind: 'number', cell: ({ waiting }) => waiting },
  {
    title: 'Actions',
    cell: (rule) => (
      <span className="links">
        {receiversOf(rule).length > 0 && (
          <Action
            label="Test"
            run={() => request(`alerts/${rule.id}/test`, { method: 'POST', body: {} })}
            done={() => 'Delivered'}
          />
        )}
        <Action
          label="Delete"
          confirm={`Delete the rule "${rule.name}" and its history?`}
          run={() => request(`alerts/${rule.id}`, { method: 'DELETE' })}
        />
      </span>
    ),
  },
];

const NO_RULES = (
  <>
    <p>A rule shows its incidents here. It can also send mail, and post to Slack, Discord, Teams or a webhook.</p>
    <Command text='fieldtrace alerts add "New issues" new-issue' />
  </>
);

export function AlertsPage(): ReactElement {
  const rules = usePagedList<AlertRule>('alerts');
  const hasRules = rules.items?.length !== 0;
  return (
    <>
      <PageTitle text="Alerts" />
      {hasRules && (
        <Panel title="Firing">
          <OpenIncidents />
        </Panel>
      )}
      <Panel title="Rules">
        <List what="the rules" list={rules} empty={NO_RULES}>
          {(items) => <Table items={items} columns={COLUMNS} />}
        </List>
        <RuleForm />
      </Panel>
      {hasRules && (
        <Panel title="History">
          <EndedIncidents />
        </Panel>
      )}
    </>
  );
}
