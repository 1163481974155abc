import { type ReactElement, useEffect, useRef } from 'react';
import type { LogFacets } from '../../model/api.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { useSlowResource } from '../api.js';
import { useUrlFilters } from '../url-filters.js';
import { PickFilter, TextFilter } from './filters.js';
import { localTime } from './values.js';

export function LogFilters(): ReactElement {
  const [filters, change] = useUrlFilters();
  const facets = useSlowResource<LogFacets>('logs/facets').data;
  return (
    <search className="filters">
      <TextFilter label="Search" name="text" placeholder="A piece of the message" />
      <label>
        Level
        <select value={filters.level ?? ''} onChange={({ target }) => change({ level: target.value })}>
          <option value="">all</option>
          {LOG_LEVELS.map((level) => (
            <option key={level} value={level}>
              {level} and up
            </option>
          ))}
        </select>
      </label>
      <PickFilter label="Module" name="module" among={facets?.modules ?? []} />
      <PickFilter label="Device" name="device" among="device" />
      <PickFilter label="Version" name="version" among="version" />
      <TimeFilter label="From" name="from" />
      <TimeFilter label="To" name="to" />
    </search>
  );
}

function TimeFilter({ label, name }: { label: string; name: string }): ReactElement {
  const [filters, change] = useUrlFilters();
  const applied = filters[name] ?? '';
  // Uncontrolled, because a half-typed date has no value to hand back.
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (input.current && input.current !== document.activeElement)
      input.current.value = Number.isNaN(Date.parse(applied)) ? '' : localTime(applied).slice(0, 16).replace(' ', 'T');
  }, [applied]);
  return (
    <label>
      {label}
      <input
        ref={input}
        type="datetime-local"
        max="9999-12-31T23:59"
        onChange={({ target }) => change({ [name]: new Date(target.value).toJSON() ?? undefined })}
      />
    </label>
  );
}
