import { type ReactElement, type ReactNode, useState } from 'react';
import type { Order } from '../../model/triage.js';

export interface Column<T> {
  title: string;
  /** Stands in the heading in place of the title. */
  heading?: ReactNode;
  cell(item: T): ReactNode;
  /** `number` aligns right; `wide` takes the spare room and wraps. */
  kind?: 'number' | 'wide';
  /** What a row is sorted by, or the name under which the server sorts it. */
  sort?: string | ((item: T) => string | number);
  /** The order at the first click. Default: the highest first. */
  firstOrder?: Order;
}

export interface Sorting {
  by?: string;
  order: Order;
  onChange(by: string, order: Order): void;
}

interface TableProps<T> {
  items: T[];
  columns: Column<T>[];
  /** Given where the server sorts. */
  sorting?: Sorting;
}

const collator = new Intl.Collator('en', { numeric: true });

function sorted<T>(items: T[], keyOf: Column<T>['sort'], order: Order): T[] {
  if (typeof keyOf !== 'function') return items;
  return items.toSorted((a, b) => {
    const [x, y] = order === 'asc' ? [keyOf(a), keyOf(b)] : [keyOf(b), keyOf(a)];
    return typeof x === 'number' && typeof y === 'number' ? x - y : collator.compare(String(x), String(y));
  });
}

export function Table<T extends { id: string }>({ items, columns, sorting }: TableProps<T>): ReactElement {
  const [own, setOwn] = useState<Omit<Sorting, 'onChange'>>({ order: 'desc' });
  const { by, order, onChange } = sorting ?? { ...own, onChange: (name, next) => setOwn({ by: name, order: next }) };
  const rows = sorted(items, columns.find(({ title }) => title === by)?.sort, order);
  const headingOf = ({ title, heading = title, kind, sort, firstOrder = 'desc' }: Column<T>): ReactElement => {
    const name = typeof sort === 'function' ? title : sorting && sort;
    const isSorted = name !== undefined && name === by;
    const next = isSorted ? (order === 'asc' ? 'desc' : 'asc') : firstOrder;
    return (
      <th
        key={title}
        className={kind}
        aria-sort={isSorted ? (order === 'asc' ? 'ascending' : 'descending') : undefined}
      >
        {name ? (
          <button type="button" onClick={() => onChange(name, next)}>
            {heading}
          </button>
        ) : (
          heading
        )}
      </th>
    );
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: on a phone it scrolls, which a keyboard must be able to do
    <div className="table" tabIndex={0}>
      <table>
        <thead>
          <tr>{columns.map(headingOf)}</tr>
        </thead>
        <tbody>
          {rows.map((item) => (
            <tr key={item.id}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} className={kind}>
                  {cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
