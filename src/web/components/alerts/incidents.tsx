import { Link } from '@tanstack/react-router';
import type { ReactElement, ReactNode } from 'react';
import { type AlertIncident, describeMinutes } from '../../../model/alerts.js';
import { usePagedList } from '../../api.js';
import { List } from '../feedback.js';
import { type Column, Table } from '../table.js';
import { Ago } from '../values.js';

function SubjectLink({ incident: { issue, device, release, text } }: { incident: AlertIncident }): ReactNode {
  if (issue !== undefined)
    return (
      <Link to="/issues/$id" params={{ id: issue }}>
        {text}
      </Link>
    );
  if (device !== undefined)
    return (
      <Link to="/device" search={{ id: device }}>
        {text}
      </Link>
    );
  return (
    <Link to="/releases" search={release}>
      {text}
    </Link>
  );
}

/** To the minute, the hour or the day, whichever keeps the number small. */
function lengthOf({ startedAt, endedAt = startedAt }: AlertIncident): string {
  const minutes = (Date.parse(endedAt) - Date.parse(startedAt)) / 60_000;
  const unit = minutes >= 2880 ? 1440 : minutes >= 120 ? 60 : 1;
  return minutes < 1 ? 'under a minute' : describeMinutes(Math.round(minutes / unit) * unit);
}

const OPEN: Column<AlertIncident>[] = [
  {
    title: 'What',
    kind: 'wide',
    cell: (incident) => (
      <>
        <SubjectLink incident={incident} /> {incident.where && <code className="note">{incident.where}</code>}
      </>
    ),
  },
  { title: 'Rule', cell: ({ ruleName }) => ruleName },
  { title: 'Began', cell: ({ startedAt }) => <Ago time={startedAt} /> },
];
const ENDED: Column<AlertIncident>[] = [...OPEN, { title: 'Lasted', cell: lengthOf }];

function Incidents({ state, empty }: { state: 'open' | 'ended'; empty: string }): ReactElement {
  return (
    <List what="the incidents" list={usePagedList<AlertIncident>('incidents', { state, limit: '20' })} empty={empty}>
      {(items) => <Table items={items} columns={state === 'open' ? OPEN : ENDED} />}
    </List>
  );
}

export const OpenIncidents = (): ReactElement => <Incidents state="open" empty="No alert is firing." />;
export const EndedIncidents = (): ReactElement => <Incidents state="ended" empty="No incident has ended yet." />;
