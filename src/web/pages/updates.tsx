import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Artifact, Rollout, RolloutProgress } from '../../model/fleet.js';
import { request, usePagedList } from '../api.js';
import { List } from '../components/feedback.js';
import { Action, Field, type FormValues } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, DeviceLink, formatSize, Tag } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

const change = (id: string, body: object): Promise<unknown> => request(`rollouts/${id}`, { method: 'PATCH', body });

const ROLLOUT_COLUMNS: Column<Rollout>[] = [
  {
    title: 'Release',
    cell: ({ id, softwareType, version }) => (
      <Link to="/updates" search={{ rollout: id }} className="strong">
        {softwareType} {version}
      </Link>
    ),
  },
  { title: 'To', cell: ({ device, group, percent }) => device ?? `${percent}% of ${group ?? 'all'}` },
  {
    title: 'State',
    kind: 'wide',
    cell: ({ state, reason, warning }) => (
      <>
        <Tag text={state} tone={state === 'halted' ? 'bad' : undefined} /> {reason ?? warning}
      </>
    ),
  },
  { title: 'Started', cell: ({ createdAt }) => <Ago time={createdAt} /> },
  {
    title: 'Actions',
    cell: ({ id, state }) =>
      state !== 'aborted' && (
        <span className="links">
          <Action
            label={state === 'active' ? 'Pause' : 'Resume'}
            run={() => change(id, { state: state === 'active' ? 'paused' : 'active' })}
          />
          <Action label="Abort" confirm="Abort this rollout for good?" run={() => change(id, { state: 'aborted' })} />
        </span>
      ),
  },
];

const PROGRESS_COLUMNS: Column<RolloutProgress & { id: string }>[] = [
  { title: 'Device', kind: 'wide', cell: ({ device }) => <DeviceLink id={device} /> },
  { title: 'From', cell: ({ fromVersion }) => fromVersion },
  { title: 'State', cell: ({ state }) => state },
  { title: 'Offered', cell: ({ offeredAt }) => <Ago time={offeredAt} /> },
];

const IMAGE_COLUMNS: Column<Artifact>[] = [
  { title: 'Release', kind: 'wide', cell: ({ softwareType, version }) => `${softwareType} ${version}` },
  { title: 'Hardware', cell: ({ hardwareVersion }) => hardwareVersion },
  { title: 'SHA-256', cell: ({ sha256 }) => <BuildId id={sha256} /> },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatSize(size) },
];

function start({ text, number }: FormValues): Promise<unknown> {
  const target = { softwareType: text('type'), version: text('version'), group: text('group'), device: text('device') };
  const body = {
    ...target,
    percent: number('percent'),
    maxCrashRatio: number('ratio'),
    checksVersion: text('check') === 'on',
  };
  return request('rollouts', { method: 'POST', body });
}

function upload({ text, file }: FormValues): Promise<unknown> {
  return request('artifacts', {
    method: 'POST',
    body: file('file'),
    query: { softwareType: text('type'), version: text('version'), hardwareVersion: text('hardware') },
  });
}

export function UpdatesPage(): ReactElement {
  const [{ rollout }] = useUrlFilters();
  const rollouts = usePagedList<Rollout>('rollouts');
  const images = usePagedList<Artifact>('artifacts');
  const release = (
    <>
      <Field label="Software type" name="type" required />
      <Field label="Version" name="version" required />
    </>
  );
  return (
    <>
      <PageTitle text="Updates" />
      <Panel title="Rollouts">
        <List what="rollouts" list={rollouts} empty="Upload an image below, and then start one.">
          {(items) => <Table items={items} columns={ROLLOUT_COLUMNS} />}
        </List>
        <Action label="Start" run={start}>
          {release}
          <Field label="Percent" name="percent" type="number" value={10} />
          <Field label="Only the group" name="group" />
          <Field label="Only the device" name="device" />
          <Field label="Halt at crash ratio" name="ratio" type="number" value={2} />
          <Field label="Version check" name="check" choices={['on', 'off']} />
        </Action>
      </Panel>
      {rollout && <Progress id={encodeURIComponent(rollout)} />}
      <Panel title="Images">
        <List what="images" list={images} empty="None yet.">
          {(items) => <Table items={items} columns={IMAGE_COLUMNS} />}
        </List>
        <Action label="Upload" run={upload}>
          {release}
          <Field label="Hardware version" name="hardware" required />
          <Field label="Image" name="file" type="file" required />
        </Action>
      </Panel>
    </>
  );
}

function Progress({ id }: { id: string }): ReactElement {
  const devices = usePagedList<RolloutProgress>(`rollouts/${id}/devices`);
  return (
    <Panel title="Progress">
      <Action label="Change" run={({ number }) => change(id, { percent: number('percent') })}>
        <Field label="New percent" name="percent" type="number" required />
      </Action>
      <List what="devices" list={devices} empty="No device has been offered it yet.">
        {(items) => <Table items={items.map((item) => ({ ...item, id: item.device }))} columns={PROGRESS_COLUMNS} />}
      </List>
    </Panel>
  );
}
