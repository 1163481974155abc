import type { ReactElement } from 'react';
import type { Page } from '../../model/api.js';
import type { Choice } from '../../model/triage.js';
import { useSlowResource } from '../api.js';
import { useScope } from '../scope.js';
import { SPANS } from '../spans.js';
import { useUrlFilters } from '../url-filters.js';
import { localTime } from './values.js';

/** A page shows only the choices that it follows. The others wait in its address. */
const FOLLOWS_TYPE = /^\/(?:|overview|devices|logs|metrics|releases|updates)$/;
const FOLLOWS_TIME = /^\/(?:|overview|issues\/.*|device|logs|metrics)$/;
const CHOSEN = 'chosen';

function minuteOf(time: string | undefined, otherwise: string): string {
  return time && !Number.isNaN(Date.parse(time)) ? localTime(time).slice(5, 16) : otherwise;
}

export function ScopeBar({ path }: { path: string }): ReactElement {
  const [, change] = useUrlFilters();
  const { softwareType = '', time } = useScope();
  const known = useSlowResource<Page<Choice>>('choices', { kind: 'softwareType' }).data?.items ?? [];
  const types = [...new Set([...known.map(({ name }) => name), softwareType])].filter(Boolean).sort();
  const isChosen = Boolean(time.from || time.to);
  return (
    <div className="scope">
      {FOLLOWS_TYPE.test(path) && types.length > 0 && (
        <select aria-label="Software" value={softwareType} onChange={({ target }) => change({ type: target.value })}>
          <option value="">All software</option>
          {types.map((type) => (
            <option key={type} value={type}>
              {type}
            </option>
          ))}
        </select>
      )}
      {FOLLOWS_TIME.test(path) && (
        <select
          aria-label="Time span"
          value={isChosen ? CHOSEN : (time.span ?? '')}
          onChange={({ target }) => change({ span: target.value, from: undefined, to: undefined })}
        >
          <option value="">Any time</option>
          {[...SPANS.keys()].map((span) => (
            <option key={span} value={span}>
              Last {span.replace(/^1 /, '')}
            </option>
          ))}
          {isChosen && (
            <option value={CHOSEN}>
              {minuteOf(time.from, 'Up')} to {minuteOf(time.to, 'now')}
            </option>
          )}
        </select>
      )}
      {FOLLOWS_TIME.test(path) && isChosen && (
        <button type="button" onClick={() => change({ from: undefined, to: undefined })}>
          Zoom out
        </button>
      )}
    </div>
  );
}
