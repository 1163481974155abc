import type { ReactElement } from 'react';
import type { StorageUse } from '../../model/fleet.js';
import { request, useResource } from '../api.js';
import { Failure } from './feedback.js';
import { Action, Field } from './forms.js';
import { Facts, Panel } from './layout.js';
import { formatNumber, formatSize } from './values.js';

export function RetentionPanel(): ReactElement {
  const { data, error } = useResource<StorageUse>('retention');
  return (
    <Panel
      title="Retention"
      actions={data && `${formatSize(data.usedBytes)} used of ${formatSize(data.fileBytes)} on disk`}
    >
      <Failure what="Loading the disk's use" error={error} />
      <Facts
        facts={Object.fromEntries(
          data?.items.map(({ kind, records, days }) => [
            kind,
            `${formatNumber(records)}, kept ${days ? `${days} days` : 'for ever'}`,
          ]) ?? [],
        )}
      />
      <p className="note">Choose how many days to keep. An empty field is for ever.</p>
      {data?.items.map(({ kind, days }) => (
        <Action
          key={kind}
          label="Save"
          confirm={({ text }) =>
            text('days') && `Delete the ${kind} that are older than ${text('days')} days? This cannot be undone.`
          }
          run={({ number }) => request('retention', { method: 'POST', body: { kind, days: number('days') ?? null } })}
        >
          <Field label={`Days of ${kind}`} name="days" type="number" value={days} />
        </Action>
      ))}
    </Panel>
  );
}
