import type { ReactElement, ReactNode } from 'react';

export interface Column<T> {
  title: string;
  cell(item: T): ReactNode;
  /** `number` aligns right; `wide` takes the spare room and wraps. */
  kind?: 'number' | 'wide';
}

export function Table<T extends { id: string }>({
  items,
  columns,
}: {
  items: T[];
  columns: Column<T>[];
}): ReactElement {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: on a phone it scrolls, which a keyboard must be able to do
    <div className="table" tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} className={kind}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item) => (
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
