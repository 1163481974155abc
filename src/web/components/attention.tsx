import { Link } from '@tanstack/react-router';
import { type ReactElement, type ReactNode, useState } from 'react';
import type { Issue, Page } from '../../model/api.js';
import type { AlertRule } from '../../model/fleet.js';
import type { Attention } from '../../model/triage.js';
import { countOf } from '../../model/wording/display.js';
import { useResource, useSlowResource } from '../api.js';
import { useScope } from '../scope.js';
import { Failure } from './feedback.js';
import { Panel } from './layout.js';
import { Ago, Tag } from './values.js';

const SHOWN_OF_EACH = 3;

function Row({
  tag,
  isBad,
  link,
  children,
}: {
  tag: string;
  isBad?: boolean;
  link: ReactNode;
  children: ReactNode;
}): ReactElement {
  return (
    <li>
      <span>
        <Tag text={tag} tone={isBad ? 'bad' : 'warn'} />
      </span>
      {link}
      <span className="note">{children}</span>
    </li>
  );
}

function issueRow({ id, title, status, location, deviceCount, lastSeen, assignee }: Issue): ReactElement {
  const link = (
    <Link to="/issues/$id" params={{ id }}>
      {title}
    </Link>
  );
  const hasRegressed = status === 'regressed';
  return (
    <Row key={id} tag={hasRegressed ? 'regressed' : 'new issue'} isBad={hasRegressed} link={link}>
      {[location?.function, countOf(deviceCount, 'device'), assignee].filter(Boolean).join(' · ')} ·{' '}
      <Ago time={lastSeen} />
    </Row>
  );
}

function rolloutRow({ id, softwareType, version, reason }: Attention['haltedRollouts'][number]): ReactElement {
  const link = (
    <Link to="/updates" search={{ rollout: id }}>
      Rollout of {softwareType} {version}
    </Link>
  );
  return (
    <Row key={id} tag="halted" isBad link={link}>
      {reason}
    </Row>
  );
}

function alertRow({ id, name, firing }: AlertRule): ReactElement {
  return (
    <Row key={id} tag="firing" isBad link={<Link to="/alerts">{name}</Link>}>
      {countOf(firing, 'open incident')}
    </Row>
  );
}

function buildRow({ softwareType = '', version, devices, issue }: Attention['withoutSymbols'][number]): ReactElement {
  const name = version ? `${softwareType} ${version}` : 'A build without a version';
  const link = issue ? (
    <Link to="/issues/$id" params={{ id: issue }}>
      {name}
    </Link>
  ) : (
    <Link to="/symbols">{name}</Link>
  );
  return (
    <Row key={`${name} ${issue}`} tag="no ELF file" link={link}>
      {countOf(devices, 'device')} ·{' '}
      {issue ? 'its crashes have no function names' : 'a crash would have no function names'}
    </Row>
  );
}

export function AttentionPanel(): ReactElement {
  const { query, words } = useScope();
  const { data, error } = useSlowResource<Attention>('overview/attention', query);
  const rules = useResource<Page<AlertRule>>('alerts');
  const [showsAll, setShowsAll] = useState(false);
  const kinds = [
    data?.haltedRollouts.map(rolloutRow),
    rules.data?.items.filter(({ firing }) => firing > 0).map(alertRow),
    data?.regressedIssues.map(issueRow),
    data?.newIssues.map(issueRow),
    data?.withoutSymbols.map(buildRow),
  ].map((rows = []) => rows);
  const rows = kinds.flatMap((each) => (showsAll ? each : each.slice(0, SHOWN_OF_EACH)));
  const more = kinds.flat().length - rows.length;
  const showAll = more > 0 && (
    <button type="button" className="quiet" onClick={() => setShowsAll(true)}>
      Show {more} more
    </button>
  );
  return (
    <Panel title="Needs attention" actions={showAll}>
      <Failure what="Loading what needs attention" error={error ?? rules.error} />
      {!data && !error && <p className="note">Loading…</p>}
      {data && rules.data && rows.length === 0 && (
        <p className="note">
          Nothing. No issue is new in {words} or has come back, no alert fires, and no rollout has halted.
        </p>
      )}
      <ul className="attention">{rows}</ul>
    </Panel>
  );
}
