import { type ReactElement, useEffect, useRef, useState } from 'react';
import type { Device, LogFacets, Page } from '../../model/api.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { useResource } from '../api.js';
import { useUrlFilters } from '../url-filters.js';
import { localTime } from './values.js';

const TYPING_PAUSE_MS = 250;

export function LogFilters(): ReactElement {
  const [filters, change] = useUrlFilters();
  const facets = useResource<LogFacets>('logs/facets').data;
  const devices = useResource<Page<Device>>('devices').data?.items.map(({ id }) => id);
  return (
    <search className="filters">
      <TextFilter label="Search" name="text" />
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
      <TextFilter label="Module" name="module" suggestions={facets?.modules ?? []} />
      <TextFilter label="Device" name="device" suggestions={devices ?? []} />
      <TextFilter label="Version" name="version" suggestions={facets?.versions ?? []} />
      <TimeFilter label="From" name="from" />
      <TimeFilter label="To" name="to" />
    </search>
  );
}

function TimeFilter({ label, name }: { label: string; name: string }): ReactElement {
  const [filters, change] = useUrlFilters();
  const applied = filters[name] ?? '';
  // Uncontrolled, because a half-typed date has no value to hand back.
  return (
    <label>
      {label}
      <input
        type="datetime-local"
        max="9999-12-31T23:59"
        defaultValue={Number.isNaN(Date.parse(applied)) ? '' : localTime(applied).slice(0, 16).replace(' ', 'T')}
        onChange={({ target }) => change({ [name]: new Date(target.value).toJSON() ?? undefined })}
      />
    </label>
  );
}

function TextFilter({
  label,
  name,
  suggestions,
}: {
  label: string;
  name: string;
  suggestions?: string[];
}): ReactElement {
  const [filters, change] = useUrlFilters();
  const applied = filters[name] ?? '';
  const [draft, setDraft] = useState(applied);
  const timer = useRef(0);
  useEffect(() => {
    if (timer.current === 0) setDraft(applied);
  }, [applied]);
  useEffect(() => () => clearTimeout(timer.current), []);

  const type = (text: string): void => {
    setDraft(text);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      timer.current = 0;
      change({ [name]: text });
    }, TYPING_PAUSE_MS);
  };
  return (
    <label className={suggestions ? 'short' : 'grow'}>
      {label}
      <input type="search" value={draft} list={`${name}-choices`} onChange={({ target }) => type(target.value)} />
      <datalist id={`${name}-choices`}>
        {suggestions?.map((value) => (
          <option key={value} value={value} />
        ))}
      </datalist>
    </label>
  );
}
