import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { Profile, Timeline, TraceSource } from '../../model/api.js';
import { countOf } from '../../model/wording/display.js';
import { toQueryString, usePagedList, useResource } from '../api.js';
import { Command, Failure, List } from '../components/feedback.js';
import { FlameGraph } from '../components/flame-graph.js';
import { PageTitle, Panel } from '../components/layout.js';
import { TraceTimeline } from '../components/trace-timeline.js';
import { useUrlFilters } from '../url-filters.js';

export function TracesPage(): ReactElement {
  const [{ device, before }, change] = useUrlFilters();
  const sources = usePagedList<TraceSource>('traces/sources');
  const empty = (
    <>
      No traces yet. Forward a CTF trace, or SWO output with --format itm:
      <Command
        text={`fieldtrace attach tcp://HOST:PORT --metadata metadata --server ${location.origin} --device my-board`}
      />
    </>
  );
  return (
    <>
      <PageTitle text="Traces" />
      <List what="traces" list={sources} empty={empty}>
        {(items) => {
          const source = items.find((item) => item.device === (device ?? items[0]?.device));
          return (
            <>
              <div className="filters">
                <label>
                  Device
                  <select
                    value={source?.device ?? ''}
                    onChange={(event) => change({ device: event.target.value, before: undefined })}
                  >
                    {!source && <option value="">{device} has no traces</option>}
                    {items.map((item) => (
                      <option key={item.device} value={item.device}>
                        {item.device}
                      </option>
                    ))}
                  </select>
                </label>
              </div>
              {source && source.events > 0 && <TimelinePanel device={source.device} before={before} />}
              {source && source.samples > 0 && <ProfilePanel device={source.device} />}
            </>
          );
        }}
      </List>
    </>
  );
}

function TimelinePanel({ device, before }: { device: string; before?: string }): ReactElement {
  const { data, error } = useResource<Timeline>('traces/timeline', { device, before });
  const actions = (
    <span className="links">
      {data?.earlier && (
        <Link to="/traces" search={{ device, before: data.earlier }}>
          Earlier
        </Link>
      )}
      {before && (
        <Link to="/traces" search={{ device }}>
          Latest
        </Link>
      )}
      <a href={`/api/v1/traces/chrome${toQueryString({ device, before })}`} download>
        Export for Perfetto
      </a>
    </span>
  );
  return (
    <Panel title="Threads and interrupts" actions={actions}>
      <Failure what="Loading the trace" error={error} />
      {data && !data.hasClock && (
        <p className="note">The events have no times, so only their order holds. Give attach --clock-hz.</p>
      )}
      {data && <TraceTimeline key={`${device} ${before}`} timeline={data} />}
    </Panel>
  );
}

function ProfilePanel({ device }: { device: string }): ReactElement {
  const { data, error } = useResource<Profile>('traces/profile', { device });
  return (
    <Panel
      title="Where the time goes"
      actions={data && <span className="note">{countOf(data.root.samples, 'sample')}</span>}
    >
      <Failure what="Loading the profile" error={error} />
      {data?.symbols && (
        <p className="notice warn">
          {data.symbols.message} <Link to="/symbols">Upload it</Link> to see functions.
        </p>
      )}
      {data && <FlameGraph key={device} root={data.root} />}
    </Panel>
  );
}
