import { type ReactElement, type ReactNode, useRef, useState } from 'react';
import type { PagedList } from '../api.js';

export function Failure({ what, error }: { what: string; error: Error | null }): ReactElement | null {
  return (
    error && (
      <p className="notice bad" role="alert">
        {what} failed. {error.message}
      </p>
    )
  );
}

interface ListProps<T> {
  what: string;
  list: PagedList<T>;
  empty: ReactNode;
  children(items: T[]): ReactNode;
}

/** A list in each of its states: loading, failed, empty, or with more to load. */
export function List<T>({ what, list, empty, children }: ListProps<T>): ReactElement {
  const { items, error, loadMore } = list;
  return (
    <>
      <Failure what={`Loading ${what}`} error={error} />
      {!items && !error && <p className="empty">Loading…</p>}
      {items && (items.length > 0 ? children(items) : <div className="empty">{empty}</div>)}
      {loadMore && (
        <button type="button" className="more" onClick={loadMore}>
          Load more
        </button>
      )}
    </>
  );
}

export function Command({ text }: { text: string }): ReactElement {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState<string>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      // There is no clipboard on plain HTTP, so the text is selected for the user to copy.
      if (code.current) getSelection()?.selectAllChildren(code.current);
    }
  };
  return (
    <div className="command">
      <code ref={code}>{text}</code>
      <button type="button" onClick={copy}>
        {copied === text ? 'Copied' : 'Copy'}
      </button>
    </div>
  );
}

export function attachCommand(): string {
  return `fieldtrace attach /dev/ttyACM0 --elf firmware.elf --server ${location.origin} --device my-board`;
}
