import type { ReactElement } from 'react';
import type { LogItem } from '../../model/api.js';
import { usePagedList } from '../api.js';
import { attachCommand, Command, List } from '../components/feedback.js';
import { PageTitle, Panel } from '../components/layout.js';
import { LinesAround, LogHistogram, LogPatternList } from '../components/log-digest.js';
import { LogFilters } from '../components/log-filters.js';
import { RecordLines } from '../components/record-lines.js';
import { useScope } from '../scope.js';
import { useUrlFilters } from '../url-filters.js';

const LIVE_REFRESH_MS = 1000;

export function LogsPage(): ReactElement {
  const [{ live, crashParts, text, level, module, device, version }, change] = useUrlFilters();
  const { query: scope, time } = useScope();
  // A device's lines are wanted whatever software is chosen.
  const filters = { text, level, module, device, version, ...(device ? time : scope) };
  const search = { ...filters, crashParts: crashParts ?? 'false' };
  // `live` is part of the query so that switching it on goes back to the newest lines.
  const query = { ...search, live, limit: '200' };
  const logs = usePagedList<LogItem>('logs', query, live ? LIVE_REFRESH_MS : false);
  const empty = Object.values(filters).some(Boolean) ? (
    'No lines match these filters.'
  ) : (
    <>
      No logs yet. They appear here while a board is attached:
      <Command text={attachCommand()} />
    </>
  );
  const toggle = (label: string, name: string, isOn: boolean): ReactElement => (
    <label>
      <input type="checkbox" checked={isOn} onChange={() => change({ [name]: isOn ? undefined : 'true' })} /> {label}
    </label>
  );
  const switches = (
    <span className="links">
      {toggle('Raw crash reports', 'crashParts', crashParts === 'true')}
      {toggle('Live tail', 'live', Boolean(live))}
    </span>
  );
  return (
    <>
      <PageTitle text="Logs" />
      <LogFilters />
      {!logs.error && (
        <div className="halves">
          <LogHistogram query={search} />
          <LogPatternList query={search} />
        </div>
      )}
      <Panel title="Newest first" actions={switches}>
        <List what="logs" list={live ? { ...logs, loadMore: undefined } : logs} empty={empty}>
          {(items) => (
            <RecordLines items={items} columns={['time', 'device']} around={(line) => <LinesAround line={line} />} />
          )}
        </List>
      </Panel>
    </>
  );
}
