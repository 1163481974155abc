/** Small charts without a time axis. */
import type { ReactElement, ReactNode } from 'react';
import { countOf } from '../../../model/wording/display.js';

export interface Bar {
  id: string;
  label: ReactNode;
  value: number;
  /** The figure beside the bar. */
  text: string;
  tone?: 'bad' | 'muted';
  colour?: string;
}

/** `full` is the value of a whole bar. Default: the largest. */
export function BarList({ bars, full }: { bars: Bar[]; full?: number }): ReactElement {
  const most = full ?? Math.max(...bars.map(({ value }) => value));
  return (
    <div className="bar-list">
      {bars.map(({ id, label, value, text, tone, colour }) => (
        <div key={id}>
          <span>{label}</span>
          <span className="track">
            {value > 0 && <i className={tone} style={{ width: `${(100 * value) / most}%`, background: colour }} />}
          </span>
          <span>{text}</span>
        </div>
      ))}
    </div>
  );
}

/** Counts in equal parts of a span. */
export function Sparkline({ counts }: { counts: readonly number[] }): ReactElement {
  const most = Math.max(1, ...counts);
  const bars = counts.map((count, i) => (count > 0 ? `M${i * 4} 24v${-(2 + (22 * count) / most)}h3V24z` : ''));
  const total = counts.reduce((sum, count) => sum + count, 0);
  const later = counts.slice(counts.length / 2).reduce((sum, count) => sum + count, 0);
  return (
    <svg className="sparkline" role="img" width={counts.length * 4} height={25}>
      <title>{`${countOf(total, 'time')}, ${later.toLocaleString('en')} of them in the later half`}</title>
      <path d={`M0 24.5h${counts.length * 4 - 1}`} className="base" />
      <path d={bars.join('')} />
    </svg>
  );
}
