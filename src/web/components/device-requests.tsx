import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import { type DeviceRequest, describeRequestState, describeWish } from '../../model/device-requests.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { request } from '../api.js';
import { Failure } from './feedback.js';
import { Action, Field } from './forms.js';
import { Panel } from './layout.js';
import { type Column, Table } from './table.js';
import { Ago } from './values.js';

const PATH = 'devices/requests';
const SHOWN = 5;
const REFRESH_MS = 3000;

const isOpen = ({ state }: DeviceRequest): boolean => state === 'waiting' || state === 'sent';

const COLUMNS: Column<DeviceRequest>[] = [
  { title: 'Request', cell: describeWish },
  {
    title: 'State',
    kind: 'wide',
    cell: (item) => (
      <span className="links">
        {describeRequestState(item)}
        {item.state === 'waiting' && (
          <Action needs="engineer" label="Cancel" run={() => request(`${PATH}/${item.id}`, { method: 'DELETE' })} />
        )}
      </span>
    ),
  },
  { title: 'By', cell: ({ requestedBy }) => requestedBy },
  { title: 'Asked', cell: ({ requestedAt }) => <Ago time={requestedAt} /> },
];

export function DeviceRequests({ device }: { device: string }): ReactElement {
  const { data, error } = useQuery({
    queryKey: [PATH, device],
    queryFn: () => request<Page<DeviceRequest>>(PATH, { query: { device } }),
    refetchInterval: ({ state }) => state.data?.items.some(isOpen) === true && REFRESH_MS,
  });
  const ask = (wish: object): Promise<unknown> => request(PATH, { method: 'POST', body: { device, ...wish } });
  const items = data?.items.filter((item, i) => i < SHOWN || isOpen(item)) ?? [];
  const buttons = (
    <span className="links">
      <Action needs="engineer" label="Send logs now" run={() => ask({ kind: 'logs' })} />
      <Action needs="engineer" label="Take a snapshot" run={() => ask({ kind: 'snapshot' })} />
    </span>
  );
  return (
    <Panel title="Ask the device" actions={buttons}>
      <Action
        needs="engineer"
        label="Log at this level"
        run={({ text, number }) =>
          ask({ kind: 'log-level', level: text('level'), seconds: (number('minutes') ?? 0) * 60 })
        }
      >
        <Field label="Log level" name="level" choices={LOG_LEVELS} />
        <Field label="For minutes" name="minutes" type="number" value={60} required />
      </Action>
      <Failure what="Loading the requests" error={error} />
      {items.length > 0 && <Table items={items} columns={COLUMNS} />}
      {(items.length === 0 || items.some(isOpen)) && (
        <p className="note">
          A request reaches the device with its next upload over HTTP, if it uses the SDK's uploader or the TypeScript
          runtime.
        </p>
      )}
    </Panel>
  );
}
