import type { ReactElement } from 'react';

const NEARLY_FULL = 0.9;

/** The figures stand beside it, so it is only a picture. */
export function UsageBar({ used, size }: { used?: number; size?: number }): ReactElement {
  if (used === undefined || !size) return <span className="usage unknown" />;
  const share = used / size;
  return (
    <span className={`usage ${share >= 1 ? 'bad' : share >= NEARLY_FULL ? 'warn' : ''}`} aria-hidden>
      <span style={{ width: `${Math.min(100, 100 * share)}%` }} />
    </span>
  );
}
