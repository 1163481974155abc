import { type ReactElement, useState } from 'react';
import type { Artifact } from '../../model/fleet.js';
import type { RolloutReach } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { request, useResource } from '../api.js';
import { useScope } from '../scope.js';
import { useSettled } from '../typing.js';
import { Failure } from './feedback.js';
import { Action, Field, type FormValues } from './forms.js';
import { Panel } from './layout.js';
import { DevicePicker, GroupPicker } from './pickers.js';
import { formatNumber } from './values.js';

const unique = (names: string[]): string[] => [...new Set(names)];

function describeReach({ devices, eligible, untyped, upToDate, estimated }: RolloutReach): string {
  const sentences = [
    eligible === 0
      ? 'It would reach no device that is known.'
      : `It would reach ${estimated ? 'about ' : ''}${formatNumber(devices)} of the ${countOf(eligible, 'device')} that can take it.`,
    untyped > 0 && `That takes in ${formatNumber(untyped)} that never named their software, and may not ask for it.`,
    upToDate > 0 && `${countOf(upToDate, 'device needs', 'devices need')} no update.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** `images` are newest first, and there is at least one. */
export function RolloutForm({ images }: { images: Artifact[] }): ReactElement {
  const [form, setForm] = useState({
    type: useScope().softwareType,
    version: '',
    percent: '10',
    group: '',
    device: '',
    check: 'on',
  });
  const bind = (name: keyof typeof form) => ({ onChange: (value: string) => setForm({ ...form, [name]: value }) });
  const chosen = (names: string[], wanted = ''): string | undefined => (names.includes(wanted) ? wanted : names[0]);
  const types = unique(images.map((image) => image.softwareType));
  const softwareType = chosen(types, form.type);
  const versions = unique(images.flatMap((image) => (image.softwareType === softwareType ? image.version : [])));
  const plan = {
    softwareType,
    version: chosen(versions, form.version),
    group: form.group.trim() || undefined,
    device: form.device.trim() || undefined,
    // One device is meant to get it, whatever its place among the others.
    percent: form.device.trim() ? 100 : Number(form.percent),
    checksVersion: form.check === 'on',
  };
  const query = JSON.stringify({ ...plan, percent: String(plan.percent), checksVersion: String(plan.checksVersion) });
  const settled = useSettled(query);
  const { data, error } = useResource<RolloutReach>('rollouts/reach', JSON.parse(settled));
  const reach = data && settled === query ? describeReach(data) : undefined;
  const start = ({ number }: FormValues): Promise<unknown> =>
    request('rollouts', { method: 'POST', body: { ...plan, maxCrashRatio: number('ratio') } });
  return (
    <Panel title="A new rollout">
      <Action
        label="Start"
        run={start}
        disabled={!reach && !error}
        confirm={`Offer ${softwareType} ${plan.version} now? ${reach ?? ''}`}
        done={() => 'Started'}
      >
        <Field label="Software type" choices={types} value={softwareType} {...bind('type')} />
        <Field label="Version" choices={versions} value={plan.version} {...bind('version')} />
        {!plan.device && <Field label="Percent" type="number" required value={form.percent} {...bind('percent')} />}
        <GroupPicker label="Only the group" placeholder="any" value={form.group} {...bind('group')} />
        <DevicePicker label="Only the device" placeholder="any" value={form.device} {...bind('device')} />
        <Field label="Halt at crash ratio" name="ratio" type="number" value={2} />
        <Field label="Version check" choices={['on', 'off']} value={form.check} {...bind('check')} />
      </Action>
      <Failure what="Counting the devices" error={error} />
      {!error && <p role="status">{reach ?? 'Counting the devices…'}</p>}
    </Panel>
  );
}
