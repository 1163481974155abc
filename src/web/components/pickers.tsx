/** Fields that offer what exists. They take other text too, since a group or a version may be new. */
import { Autocomplete } from '@base-ui/react/autocomplete';
import { type ReactElement, useState } from 'react';
import type { Page } from '../../model/api.js';
import type { Choice, ChoiceKind } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { useResource, useSlowResource } from '../api.js';
import { useSettled } from '../typing.js';

const MAX_SHOWN = 50;

export interface PickerProps {
  label: string;
  /** Its name in a form. */
  name?: string;
  value?: string;
  defaultValue?: string;
  onChange?(value: string): void;
  required?: boolean;
  placeholder?: string;
  /** It holds several, with commas between them. */
  isList?: boolean;
}

interface Option {
  name: string;
  /** It is searched too. */
  note?: string;
  devices?: number;
}

interface OfferProps extends PickerProps {
  options: readonly (Option | string)[];
  /** Told what is being typed while the list is open, for options that are searched on the server. */
  onSearch?(text: string): void;
}

export function Picker({ label, options, onSearch, isList, onChange, value, ...props }: OfferProps): ReactElement {
  const [own, setOwn] = useState(props.defaultValue ?? '');
  const [isOpen, setOpen] = useState(false);
  // Opened by a click, it offers everything, and not only what it already holds.
  const [typed, setTyped] = useState('');
  const text = value ?? own;
  const head = isList ? text.slice(0, text.length - typed.length).replace(/,?\s*$/, '') : '';
  const shown = options
    .map((option) => (typeof option === 'string' ? { name: option } : option))
    .filter(({ name, note = '' }: Option) => `${name}\n${note}`.toLowerCase().includes(typed.toLowerCase()))
    .slice(0, MAX_SHOWN);
  const search = (piece: string): void => {
    setTyped(piece);
    onSearch?.(piece);
  };
  return (
    <span className="field picker">
      <span aria-hidden>{label}</span>
      <Autocomplete.Root
        items={shown}
        filter={null}
        value={text}
        itemToStringValue={({ name }: Option) => (head ? `${head}, ${name}` : name)}
        openOnInputClick
        open={isOpen && shown.some(({ name }) => name !== typed)}
        onOpenChange={(open, { reason }) => {
          setOpen(open);
          if (open && reason !== 'input-change') search('');
        }}
        onValueChange={(next, { reason }) => {
          if (reason === 'escape-key') return;
          setOwn(next);
          search(reason === 'item-press' ? '' : (isList ? next.replace(/.*,/, '') : next).trimStart());
          onChange?.(next);
        }}
      >
        <Autocomplete.Input
          aria-label={label}
          name={props.name}
          required={props.required}
          placeholder={props.placeholder}
          onFocus={() => search('')}
          onBlur={() => setOpen(false)}
        />
        <Autocomplete.Portal>
          <Autocomplete.Positioner className="floating" align="start" sideOffset={4}>
            <Autocomplete.Popup className="options">
              <Autocomplete.List>
                {(option: Option) => (
                  <Autocomplete.Item key={option.name} value={option} className="option">
                    <span>{option.name}</span>{' '}
                    <span className="note">
                      {option.devices === undefined ? option.note : countOf(option.devices, 'device')}
                    </span>
                  </Autocomplete.Item>
                )}
              </Autocomplete.List>
            </Autocomplete.Popup>
          </Autocomplete.Positioner>
        </Autocomplete.Portal>
      </Autocomplete.Root>
    </span>
  );
}

type TypedProps = PickerProps & { softwareType?: string };

export function ChoicePicker({ kind, softwareType, ...props }: TypedProps & { kind: ChoiceKind }): ReactElement {
  // Nothing is asked for until the field is used.
  const [search, setSearch] = useState<string>();
  const query = { kind, softwareType, search: useSettled(search ?? '').trim(), limit: String(MAX_SHOWN) };
  const choices = useSlowResource<Page<Choice>>(search === undefined ? undefined : 'choices', query).data?.items ?? [];
  const options = kind === 'device' ? choices.map(({ name }) => name) : choices;
  return <Picker {...props} options={options} onSearch={setSearch} />;
}

export const TypePicker = (props: PickerProps): ReactElement => <ChoicePicker kind="softwareType" {...props} />;
export const VersionPicker = (props: TypedProps): ReactElement => <ChoicePicker kind="version" {...props} />;
export const HardwarePicker = (props: PickerProps): ReactElement => <ChoicePicker kind="hardware" {...props} />;
export const GroupPicker = (props: PickerProps): ReactElement => <ChoicePicker kind="group" {...props} />;
export const DevicePicker = (props: PickerProps): ReactElement => <ChoicePicker kind="device" {...props} />;

/** Those that can be charted. `names` is undefined until they are loaded. */
export function useMetricNames(device?: string): { names?: string[]; error: Error | null } {
  const { data, error } = useResource<Page<{ name: string; kind: string }>>('metrics/names', { device });
  return { names: data?.items.filter(({ kind }) => kind !== 'string').map(({ name }) => name), error };
}

export function MetricPicker({ device, ...props }: PickerProps & { device?: string }): ReactElement {
  return <Picker {...props} options={useMetricNames(device).names ?? []} />;
}
