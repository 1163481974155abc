import { useMutation } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import type { Role } from '../../model/access.js';
import { splitList } from '../../model/labels.js';
import { queryClient } from '../api.js';
import { OnlyFor } from '../session.js';
import { ConfirmDialog } from './confirm.js';
import { Failure } from './feedback.js';

/** What a form holds. An empty field is left out. */
export interface FormValues {
  text(name: string): string | undefined;
  /** With any spaces at its ends. */
  secret(name: string): string | undefined;
  number(name: string): number | undefined;
  list(name: string): string[];
  file(name: string): File;
}

function valuesOf(data: FormData): FormValues {
  const text = (name: string): string | undefined => data.get(name)?.toString().trim() || undefined;
  return {
    text,
    secret: (name) => data.get(name)?.toString() || undefined,
    number: (name) => (text(name) === undefined ? undefined : Number(text(name))),
    list: (name) => splitList(text(name) ?? ''),
    file: (name) => data.get(name) as File,
  };
}

interface ActionProps<T> {
  label: string;
  /** Default: admin. */
  needs?: Role;
  run(values: FormValues): Promise<T>;
  /** Asked before something that cannot be undone. */
  confirm?: string | ((values: FormValues) => string | undefined);
  disabled?: boolean;
  done?(result: T): ReactNode;
  children?: ReactNode;
}

/** A button, perhaps with fields, that changes something and then refreshes the page's data. */
export function Action<T>(props: ActionProps<T>): ReactElement {
  const { label, needs = 'admin', run, confirm, disabled, done, children } = props;
  const [asking, setAsking] = useState<{ question: string; values: FormValues }>();
  const { mutate, error, data, isPending, isSuccess } = useMutation({
    mutationFn: run,
    // Also after a failure, since an action on several things may have changed some.
    onSettled: () => queryClient.invalidateQueries(),
  });
  return (
    <OnlyFor needs={needs}>
      {' '}
      <form
        className={children ? 'filters' : 'action'}
        onSubmit={(event) => {
          event.preventDefault();
          const values = valuesOf(new FormData(event.currentTarget));
          const question = typeof confirm === 'function' ? confirm(values) : confirm;
          if (question) setAsking({ question, values });
          else mutate(values);
        }}
      >
        {children}
        <button type="submit" disabled={isPending || disabled}>
          {label}
        </button>
        {isSuccess && done && <output>{done(data)}</output>}
        <Failure what={`"${label}"`} error={error} />
      </form>
      {asking && (
        <ConfirmDialog
          title={asking.question}
          action={label}
          onConfirm={() => mutate(asking.values)}
          onClose={() => setAsking(undefined)}
        />
      )}
    </OnlyFor>
  );
}

interface FieldProps {
  label: string;
  name?: string;
  type?: 'number' | 'file' | 'url' | 'search' | 'password';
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
        <input
          {...common}
          type={type}
          step="any"
          autoComplete={type === 'password' ? 'new-password' : undefined}
          defaultValue={value}
        />
      )}
    </span>
  );
}
