import { useNavigate } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Device } from '../../model/api.js';
import { request } from '../api.js';
import { EncodingField } from './encoding-field.js';
import { Action, Field, type FormValues } from './forms.js';
import { ChoicePicker, GroupPicker, HardwarePicker } from './pickers.js';

const labelsIn = ({ list }: FormValues): object => ({ groups: list('groups'), tags: list('tags') });
const counted = ({ added, updated }: { added: number; updated: number }): string =>
  `${added} added, ${updated} updated`;

export function DeviceSettings({ device: { id, groups, tags } }: { device: Device }): ReactElement {
  const navigate = useNavigate();
  const remove = (): Promise<void> =>
    request('devices', { method: 'DELETE', query: { device: id } }).then(() => navigate({ to: '/devices' }));
  return (
    <div className="issue-head">
      <Action
        key={id}
        needs="provisioner"
        label="Save"
        run={(values) => request('devices', { method: 'POST', body: { id, ...labelsIn(values) } })}
        done={() => 'Saved'}
      >
        <GroupPicker label="Groups" name="groups" isList defaultValue={groups.join(', ')} />
        <ChoicePicker kind="tag" label="Tags" name="tags" isList defaultValue={tags.join(', ')} />
      </Action>
      <Action
        label="Delete the device"
        confirm={`Delete ${id} with all its data? This cannot be undone.`}
        run={remove}
      />
    </div>
  );
}

export function Registration(): ReactElement {
  return (
    <details className="registration">
      <summary>Register devices</summary>
      <Action
        needs="provisioner"
        label="Register"
        done={counted}
        run={({ text }) =>
          request('devices', { method: 'POST', body: { id: text('id'), hardwareVersion: text('hardware') } })
        }
      >
        <Field label="Device id" name="id" required />
        <HardwarePicker label="Hardware version" name="hardware" />
      </Action>
      <Action
        needs="provisioner"
        label="Import"
        done={counted}
        run={({ file, text }) =>
          request('devices/import', { method: 'POST', query: { charset: text('charset') }, body: file('file') })
        }
      >
        <Field label="CSV with id, hardware, groups, tags" name="file" type="file" required />
        <EncodingField />
      </Action>
    </details>
  );
}
