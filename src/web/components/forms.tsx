import { useMutation } from '@tanstack/react-query';
import type { ReactElement, ReactNode } from 'react';
import { splitList } from '../../model/labels.js';
import { queryClient } from '../api.js';
import { Failure } from './feedback.js';

/** What a form holds. An empty field is left out. */
export interface FormValues {
  text(name: string): string | undefined;
  number(name: string): number | undefined;
  list(name: string): string[];
  file(name: string): File;
}

function valuesOf(data: FormData): FormValues {
  const text = (name: string): string | undefined => data.get(name)?.toString().trim() || undefined;
  return {
    text,
    number: (name) => (text(name) === undefined ? undefined : Number(text(name))),
    list: (name) => splitList(text(name) ?? ''),
    file: (name) => data.get(name) as File,
  };
}

interface ActionProps<T> {
  label: string;
  run(values: FormValues): Promise<T>;
  /** Asked before something that cannot be undone. */
  confirm?: string;
  done?(result: T): ReactNode;
  children?: ReactNode;
}

/** A button, perhaps with fields, that changes something and then refreshes the page's data. */
export function Action<T>({ label, run, confirm, done, children }: ActionProps<T>): ReactElement {
  const { mutate, error, data, isPending, isSuccess } = useMutation({
    mutationFn: run,
    onSuccess: () => queryClient.invalidateQueries(),
  });
  return (
    <form
      className={children ? 'filters' : 'action'}
      onSubmit={(event) => {
        event.preventDefault();
        if (!confirm || window.confirm(confirm)) mutate(valuesOf(new FormData(event.currentTarget)));
      }}
    >
      {children}
      <button type="submit" disabled={isPending}>
        {label}
      </button>
      {isSuccess && done && <output>{done(data)}</output>}
      <Failure what={`"${label}"`} error={error} />
    </form>
  );
}

interface FieldProps {
  label: string;
  name?: string;
  type?: 'number' | 'file' | 'url' | 'search';
  required?: boolean;
  /** Makes it a menu. An empty choice is shown as "any". */
  choices?: readonly string[];
  value?: string | number;
  onChange?(value: string): void;
}

export function Field({ label, name, type, required, choices, value, onChange }: FieldProps): ReactElement {
  const common = {
    name,
    required,
    'aria-label': label,
    onChange: (event: { target: { value: string } }) => onChange?.(event.target.value),
  };
  return (
    <span className="field">
      <span aria-hidden>{label}</span>
      {choices ? (
        <select {...common} {...(onChange ? { value: value ?? '' } : { defaultValue: value })}>
          {choices.map((choice) => (
            <option key={choice} value={choice}>
              {choice || 'any'}
            </option>
          ))}
        </select>
      ) : (
        <input {...common} type={type} step="any" defaultValue={value} />
      )}
    </span>
  );
}
