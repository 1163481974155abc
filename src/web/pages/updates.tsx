import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Artifact, Rollout, RolloutProgress } from '../../model/fleet.js';
import { describeUpdateFailure } from '../../model/update-failures.js';
import { type PagedList, request, usePagedList } from '../api.js';
import { Command, List } from '../components/feedback.js';
import { Action, Field, type FormValues } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { HardwarePicker, TypePicker, VersionPicker } from '../components/pickers.js';
import { RolloutForm } from '../components/rollout-form.js';
import { RolloutHealthPanels } from '../components/rollout-health.js';
import { type Column, Table } from '../components/table.js';
import { Ago, BuildId, DeviceLink, formatSize, Tag } from '../components/values.js';
import { useScope } from '../scope.js';
import { OnlyFor } from '../session.js';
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
    cell: ({ state, reason, warning, reverted, failed }) => (
      <>
        <Tag text={state} tone={state === 'halted' ? 'bad' : undefined} />{' '}
        {reverted && <Tag text={`${reverted} reverted`} tone="bad" />}{' '}
        {failed && <Tag text={`${failed} failed`} tone="warn" />} {reason ?? warning}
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
            confirm={
              state === 'halted'
                ? 'It halted because its release crashes. Offer it to more devices all the same?'
                : undefined
            }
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
  { title: 'State', cell: ({ state, failure }) => (failure ? `${state}: ${describeUpdateFailure(failure)}` : state) },
  { title: 'Offered', cell: ({ offeredAt }) => <Ago time={offeredAt} /> },
];

const IMAGE_COLUMNS: Column<Artifact>[] = [
  {
    title: 'Release',
    kind: 'wide',
    cell: ({ softwareType, version, warning }) => (
      <>
        {softwareType} {version} {warning && <Tag text="warning" tone="warn" />} {warning}
      </>
    ),
  },
  { title: 'Hardware', cell: ({ hardwareVersion }) => hardwareVersion },
  { title: 'SHA-256', cell: ({ sha256 }) => <BuildId id={sha256} /> },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatSize(size) },
];

function upload({ text, file }: FormValues): Promise<unknown> {
  return request('artifacts', {
    method: 'POST',
    body: file('file'),
    query: { softwareType: text('type'), version: text('version'), hardwareVersion: text('hardware') },
  });
}

export function UpdatesPage(): ReactElement {
  const [{ rollout: wanted }] = useUrlFilters();
  const { softwareType } = useScope();
  const [rollouts, images] = [usePagedList<Rollout>('rollouts'), usePagedList<Artifact>('artifacts')];
  const ofType = <T extends { softwareType: string }>(list: PagedList<T>): PagedList<T> => ({
    ...list,
    items: list.items?.filter((each) => each.softwareType === (softwareType ?? each.softwareType)),
  });
  const shown = wanted
    ? rollouts.items?.find(({ id }) => id === wanted)
    : ofType(rollouts).items?.find(({ state }) => state !== 'aborted');
  const noImages = (
    <>
      None yet. Upload one below, or from your build:
      <Command text={`fieldtrace releases upload firmware.bin TYPE VERSION HARDWARE --server ${location.origin}`} />
    </>
  );
  return (
    <>
      <PageTitle text="Updates" />
      <Panel title="Rollouts">
        <List what="rollouts" list={ofType(rollouts)} empty="Upload an image below, and then start one.">
          {(items) => <Table items={items} columns={ROLLOUT_COLUMNS} />}
        </List>
      </Panel>
      {images.items && images.items.length > 0 && (
        <OnlyFor needs="admin">
          <RolloutForm key={softwareType} images={images.items} />
        </OnlyFor>
      )}
      {shown && <Progress key={shown.id} rollout={shown} />}
      <Panel title="Images">
        <List what="images" list={ofType(images)} empty={noImages}>
          {(items) => <Table items={items} columns={IMAGE_COLUMNS} />}
        </List>
        <Action label="Upload" run={upload}>
          <TypePicker label="Software type" name="type" required />
          <VersionPicker label="Version" name="version" required />
          <HardwarePicker label="Hardware version" name="hardware" required />
          <Field label="Image" name="file" type="file" required />
        </Action>
      </Panel>
    </>
  );
}

function Progress({ rollout }: { rollout: Rollout }): ReactElement {
  const { id, softwareType, version, percent, state } = rollout;
  const devices = usePagedList<RolloutProgress>(`rollouts/${id}/devices`, { limit: '10' });
  return (
    <>
      <h2 className="section-title">
        The rollout of {softwareType} {version}
      </h2>
      <RolloutHealthPanels rollout={rollout} />
      <Panel title="Its devices">
        {state !== 'aborted' && (
          <Action
            label="Change"
            confirm={({ number }) =>
              (number('percent') ?? 0) > percent
                ? `Widen ${version} from ${percent}% to ${number('percent')}%? Devices keep what they install.`
                : undefined
            }
            run={({ number }) => change(id, { percent: number('percent') })}
          >
            <Field label="New percent" name="percent" type="number" required />
          </Action>
        )}
        <List what="devices" list={devices} empty="No device has been offered it yet.">
          {(items) => <Table items={items.map((item) => ({ ...item, id: item.device }))} columns={PROGRESS_COLUMNS} />}
        </List>
      </Panel>
    </>
  );
}
