import { type ReactElement, useState } from 'react';
import { ALERT_KINDS, WEBHOOK_FORMATS } from '../../../model/fleet.js';
import { request } from '../../api.js';
import { Action, Field, type FormValues } from '../forms.js';
import { GroupPicker, MetricPicker, TypePicker, VersionPicker } from '../pickers.js';

const BY_HOST = 'by its host';

/** Returns the signing secret, if the rule has a webhook to sign. */
async function create({ text, number, list }: FormValues): Promise<string | undefined> {
  const texts = ['name', 'kind', 'url', 'metric', 'pattern', 'softwareType', 'group', 'version'];
  const body = {
    ...Object.fromEntries(texts.map((name) => [name, text(name)])),
    ...Object.fromEntries(['minutes', 'count', 'above', 'below'].map((name) => [name, number(name)])),
    format: text('format') === BY_HOST ? undefined : text('format'),
    email: text('email') && list('email'),
  };
  const { secret } = await request<{ secret: string }>('alerts', { method: 'POST', body });
  return text('url') && secret;
}

function ConditionFields({ kind, softwareType }: { kind: string; softwareType?: string }): ReactElement {
  return (
    <>
      {kind === 'metric' && (
        <>
          <MetricPicker label="Metric" name="metric" required />
          <Field label="Above" name="above" type="number" />
          <Field label="Below" name="below" type="number" />
        </>
      )}
      {kind === 'log' && <Field label="Pattern" name="pattern" required />}
      {kind === 'crash-loop' && <Field label="Crashes" name="count" type="number" value={3} />}
      {kind === 'crash-rate' && (
        <>
          <VersionPicker label="Version" name="version" placeholder="each" softwareType={softwareType} />
          <Field label="Hours with a crash, in 1000" name="above" type="number" value={5} required />
          <Field label="Crashed devices" name="count" type="number" value={3} />
          <Field label="Minutes" name="minutes" type="number" value={1440} />
        </>
      )}
      {['crash-loop', 'log', 'silent'].includes(kind) && (
        <Field label="Minutes" name="minutes" type="number" value={60} />
      )}
    </>
  );
}

export function RuleForm(): ReactElement {
  const [kind, setKind] = useState<string>(ALERT_KINDS[0]);
  const [softwareType, setSoftwareType] = useState('');
  const [url, setUrl] = useState('');
  return (
    <Action
      label="Add"
      run={create}
      done={(secret) =>
        secret ? (
          <>
            Its signing secret is shown only now: <code>{secret}</code>
          </>
        ) : (
          'Added'
        )
      }
    >
      <Field label="Name" name="name" required />
      <Field label="Kind" name="kind" choices={ALERT_KINDS} value={kind} onChange={setKind} />
      <ConditionFields kind={kind} softwareType={softwareType || undefined} />
      <TypePicker label="Only for the software" name="softwareType" placeholder="any" onChange={setSoftwareType} />
      <GroupPicker label="Only for the group" name="group" placeholder="any" />
      <Field label="Mail to (optional)" name="email" />
      <Field label="Webhook URL (optional)" name="url" type="url" onChange={setUrl} />
      {url && <Field label="Body" name="format" choices={[BY_HOST, ...WEBHOOK_FORMATS]} />}
    </Action>
  );
}
