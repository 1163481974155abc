import type { ReactElement } from 'react';
import { type AuditEntry, type Credential, ROLES, type User } from '../../model/access.js';
import { request, usePagedList } from '../api.js';
import { Command, List } from '../components/feedback.js';
import { Action, Field } from '../components/forms.js';
import { PageTitle, Panel } from '../components/layout.js';
import { DevicePicker } from '../components/pickers.js';
import { type Column, Table } from '../components/table.js';
import { Ago, Tag } from '../components/values.js';
import { OnlyFor, useSession } from '../session.js';

const post = <T,>(path: string, body: object): Promise<T> => request<T>(path, { method: 'POST', body });
const showKey = ({ key }: { key: string }): ReactElement => <Command text={`export INGEST_API_KEY=${key}`} />;
const revoke = (path: string): ReactElement => (
  <Action
    label="Revoke"
    confirm="Whatever uses it will be refused. Revoke it?"
    run={() => request(path, { method: 'DELETE' })}
  />
);

const LIFE: Column<Credential>[] = [
  { title: 'Made', cell: ({ createdAt }) => <Ago time={createdAt} /> },
  { title: 'Ends', cell: ({ expiresAt }) => (expiresAt ? new Date(expiresAt).toLocaleString() : 'never') },
];

const KEY_COLUMNS: Column<Credential>[] = [
  { title: 'Name', kind: 'wide', cell: ({ name }) => name },
  { title: 'Device', cell: ({ device }) => device ?? 'any' },
  ...LIFE,
  {
    title: 'Actions',
    cell: ({ id }) => (
      <span className="links">
        <Action
          needs="provisioner"
          label="Rotate"
          confirm="Make a new key, and end this one in 24 hours?"
          run={() => post<{ key: string }>(`keys/${id}/rotate`, {})}
          done={showKey}
        />
        {revoke(`keys/${id}`)}
      </span>
    ),
  },
];

const TOKEN_COLUMNS: Column<Credential>[] = [
  { title: 'Name', kind: 'wide', cell: ({ name }) => name },
  { title: 'Role', cell: ({ role }) => role },
  ...LIFE,
  { title: 'Actions', cell: ({ id }) => revoke(`tokens/${id}`) },
];

const USER_COLUMNS: Column<User & { id: string }>[] = [
  { title: 'Name', kind: 'wide', cell: ({ name }) => name },
  { title: 'Role', cell: ({ role }) => role },
  { title: 'Added', cell: ({ createdAt }) => <Ago time={createdAt} /> },
  {
    title: 'Actions',
    cell: ({ name }) => (
      <Action
        label="Delete"
        confirm={`Delete ${name}?`}
        run={() => request('users', { method: 'DELETE', query: { name } })}
      />
    ),
  },
];

const AUDIT_COLUMNS: Column<AuditEntry>[] = [
  { title: 'When', cell: ({ time }) => <Ago time={time} /> },
  { title: 'Who', cell: ({ user }) => user },
  { title: 'From', cell: ({ address }) => address },
  {
    title: 'What',
    kind: 'wide',
    cell: ({ action, details, status }) => (
      <>
        <code>
          {action} {details}
        </code>{' '}
        {status >= 400 && <Tag text={`refused: ${status}`} tone="bad" />}
      </>
    ),
  },
];

export function AccessPage(): ReactElement {
  const { name, role, isLocal } = useSession().data ?? {};
  return (
    <>
      <PageTitle text="Access" />
      <Panel title="You">
        <p className="note">
          Signed in as {name}, with the role {role}.
        </p>
        {isLocal && (
          <Action
            needs="viewer"
            label="Change the password"
            run={({ secret }) => post('session/password', { password: secret('old'), newPassword: secret('new') })}
            done={() => 'Changed'}
          >
            <Field label="Current password" name="old" type="password" required />
            <Field label="New password" name="new" type="password" required />
          </Action>
        )}
      </Panel>
      <OnlyFor needs="provisioner">
        <Keys />
      </OnlyFor>
      <OnlyFor needs="admin">
        <Users />
        <Tokens />
        <Audit />
      </OnlyFor>
    </>
  );
}

function Keys(): ReactElement {
  return (
    <Panel title="Ingest keys">
      <List what="the keys" list={usePagedList<Credential>('keys')} empty="No device can send.">
        {(items) => <Table items={items} columns={KEY_COLUMNS} />}
      </List>
      <Action
        needs="provisioner"
        label="Make a key"
        run={({ text }) => post<{ key: string }>('keys', { name: text('name'), device: text('device') })}
        done={showKey}
      >
        <Field label="Name" name="name" />
        <DevicePicker label="Only for the device" placeholder="any" name="device" />
      </Action>
    </Panel>
  );
}

function Users(): ReactElement {
  return (
    <Panel title="Users">
      <List
        what="the users"
        list={usePagedList<User>('users')}
        empty="None yet. Those of an OpenID provider are not listed."
      >
        {(items) => <Table items={items.map((user) => ({ ...user, id: user.name }))} columns={USER_COLUMNS} />}
      </List>
      <Action
        label="Add or change"
        run={({ text, secret }) =>
          post('users', { name: text('name'), role: text('role'), password: secret('password') })
        }
      >
        <Field label="Name" name="name" required />
        <Field label="Role" name="role" choices={ROLES} />
        <Field label="Password" name="password" type="password" />
      </Action>
    </Panel>
  );
}

function Tokens(): ReactElement {
  return (
    <Panel title="API tokens">
      <List what="the tokens" list={usePagedList<Credential>('tokens')} empty="None.">
        {(items) => <Table items={items} columns={TOKEN_COLUMNS} />}
      </List>
      <Action
        label="Make a token"
        run={({ text, number }) =>
          post<{ token: string }>('tokens', { name: text('name'), role: text('role'), days: number('days') })
        }
        done={({ token }) => <Command text={`export FIELDTRACE_ADMIN_TOKEN=${token}`} />}
      >
        <Field label="Name" name="name" required />
        <Field label="Role" name="role" choices={ROLES} />
        <Field label="Days" name="days" type="number" />
      </Action>
    </Panel>
  );
}

function Audit(): ReactElement {
  return (
    <Panel title="Audit log" actions={<a href="/api/v1/backup">Download a backup</a>}>
      <List
        what="the audit log"
        list={usePagedList<AuditEntry>('audit', { limit: '20' })}
        empty="Nothing has been changed."
      >
        {(items) => <Table items={items} columns={AUDIT_COLUMNS} />}
      </List>
    </Panel>
  );
}
