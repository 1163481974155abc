import { type ReactElement, useEffect, useRef, useState } from 'react';
import type { LogItem, Page } from '../../model/api.js';
import type { Series } from '../../model/fleet.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import type { LogPatterns } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { type Parameters, useSlowResource } from '../api.js';
import { useScope } from '../scope.js';
import { useUrlFilters } from '../url-filters.js';
import { ChartPanel } from './charts/chart-panel.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { RecordLines } from './record-lines.js';
import { formatNumber } from './values.js';

const LEVELS = [...LOG_LEVELS.toReversed(), 'print'];
const LEVEL_COLOURS = new Map(
  Object.entries({
    fatal: '#8a6fd1',
    critical: '#c2579f',
    error: '#d6504a',
    warning: '#d9a02b',
    info: '#14968b',
    debug: '#5b7fe0',
  }),
);
const SHOWN_PATTERNS = 8;
const LINES_AROUND = 8;
const MAX_LINES_AROUND = 500;

export function LogHistogram({ query }: { query: Parameters }): ReactElement {
  const { words, zoom } = useScope();
  const { data, error } = useSlowResource<Series>('logs/histogram', query);
  const total = data?.items.reduce((sum, { value }) => sum + value, 0);
  return (
    <ChartPanel
      title="Lines over time"
      actions={total !== undefined && <span className="note">{`${countOf(total, 'line')} in ${words}`}</span>}
      kind="bars"
      height={170}
      names={LEVELS}
      colours={LEVEL_COLOURS}
      series={data}
      error={error}
      empty="None."
      onPick={zoom}
    />
  );
}

/** The search takes plain text, so it gets the longest part of the pattern that never varies. */
function fixedPartOf(pattern: string): string {
  return pattern
    .split('#')
    .reduce((longest, part) => (part.trim().length > longest.length ? part.trim() : longest), '');
}

export function LogPatternList({ query }: { query: Parameters }): ReactElement {
  const [, change] = useUrlFilters();
  const { data, error } = useSlowResource<LogPatterns>('logs/patterns', query);
  const basis = data?.sampled && <span className="note">Of the newest {formatNumber(data.lines)} lines</span>;
  return (
    <Panel title="Commonest patterns" actions={basis}>
      <Failure what="Loading the patterns" error={error} />
      {data?.items.length === 0 && <p className="note">None.</p>}
      <div className="patterns">
        {data?.items.slice(0, SHOWN_PATTERNS).map(({ pattern, level, count, devices, example }) => (
          <button
            type="button"
            key={`${level} ${pattern}`}
            title={`${example}\n${countOf(count, 'line')} on ${countOf(devices, 'device')}`}
            onClick={() => change({ text: fixedPartOf(pattern) })}
          >
            <i style={{ background: LEVEL_COLOURS.get(level ?? '') }} />
            <code>{pattern}</code>
            <span>{formatNumber(count)}</span>
          </button>
        ))}
      </div>
    </Panel>
  );
}

/** All that the line's device logged just before and after it, whatever the filters are. */
export function LinesAround({ line: { id, device, time } }: { line: LogItem }): ReactElement {
  const [count, setCount] = useState(LINES_AROUND);
  const { data, error } = useSlowResource<Page<LogItem>>('logs/around', { id, device, time, lines: String(count) });
  const host = useRef<HTMLElement>(null);
  const isLoaded = data !== undefined;
  useEffect(() => {
    if (isLoaded) host.current?.scrollIntoView({ block: 'nearest' });
  }, [isLoaded]);
  return (
    <section className="around" aria-label="The lines around it" ref={host}>
      <Failure what="Loading the lines around it" error={error} />
      {data && <RecordLines items={data.items} columns={['time', 'uptime']} marked={id} />}
      {data && data.items.length > count && count < MAX_LINES_AROUND && (
        <button type="button" className="more" onClick={() => setCount(Math.min(count * 4, MAX_LINES_AROUND))}>
          Show more on each side
        </button>
      )}
    </section>
  );
}
