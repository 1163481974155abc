import { type ReactElement, type ReactNode, useEffect } from 'react';

/** The heading of a page, which is also the title of its tab. */
export function PageTitle({ text, children }: { text: string; children?: ReactNode }): ReactElement {
  useEffect(() => {
    document.title = `${text} · Fieldtrace`;
  }, [text]);
  return (
    <div className="page-title">
      <h1>{text}</h1>
      {children}
    </div>
  );
}

export function Panel({
  title,
  actions,
  children,
}: {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}): ReactElement {
  return (
    <section className="panel" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  );
}

/** Labelled values; those that are unknown are left out. */
export function Facts({ facts, row }: { facts: Record<string, ReactNode>; row?: boolean }): ReactElement {
  return (
    <dl className={row ? 'facts row' : 'facts'}>
      {Object.entries(facts)
        .filter(([, value]) => value !== undefined && value !== '')
        .map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
