/** Fields whose value is in the page's address. */
import type { ReactElement } from 'react';
import type { ChoiceKind, Order } from '../../model/triage.js';
import { useScope } from '../scope.js';
import { useDraft } from '../typing.js';
import { useUrlFilters } from '../url-filters.js';
import { ChoicePicker, Picker } from './pickers.js';
import type { Sorting } from './table.js';

interface FilterProps {
  label: string;
  name: string;
  placeholder?: string;
}

function useFilter(name: string): [string, (text: string) => void] {
  const [filters, change] = useUrlFilters();
  return useDraft(filters[name] ?? '', (text) => change({ [name]: text }));
}

export function TextFilter({ label, name, placeholder }: FilterProps): ReactElement {
  const [value, type] = useFilter(name);
  return (
    <label className={placeholder ? 'grow' : 'short'}>
      {label}
      <input type="search" value={value} placeholder={placeholder} onChange={({ target }) => type(target.value)} />
    </label>
  );
}

export function PickFilter({ label, name, among }: FilterProps & { among: ChoiceKind | string[] }): ReactElement {
  const [value, onChange] = useFilter(name);
  const { softwareType } = useScope();
  const props = { label, value, onChange, placeholder: 'any' };
  return Array.isArray(among) ? (
    <Picker {...props} options={among} />
  ) : (
    <ChoicePicker {...props} kind={among} softwareType={softwareType} />
  );
}

/** For a list that the server sorts. */
export function useUrlSorting(usual: string): Sorting {
  const [{ sort, order }, change] = useUrlFilters();
  return {
    by: sort || usual,
    order: (order || 'desc') as Order,
    onChange: (by, next) => change({ sort: by, order: next }),
  };
}
