import { Link, useNavigate, useParams } from '@tanstack/react-router';
import { type ReactElement, useEffect } from 'react';
import type { CrashItem, Issue } from '../../model/api.js';
import { usePagedList, useResource } from '../api.js';
import { CopyMarkdown } from '../components/copy-markdown.js';
import { CrashFacts, CrashStory } from '../components/crash-detail.js';
import { Failure, List } from '../components/feedback.js';
import { CrashStepper, IssueCharts } from '../components/issue-history.js';
import { IssueLocation } from '../components/issue-table.js';
import { IssueWorkflow } from '../components/issue-workflow.js';
import { Facts, PageTitle, Panel } from '../components/layout.js';
import { SuspectsPanel } from '../components/suspects.js';
import { Ago } from '../components/values.js';
import { useUrlFilters } from '../url-filters.js';

export function IssuePage(): ReactElement {
  const { id = '' } = useParams({ strict: false });
  const [{ crash: chosen }] = useUrlFilters();
  const { data: issue, error } = useResource<Issue>(`issues/${encodeURIComponent(id)}`);
  const crashId = chosen ?? issue?.latestCrash;
  const crash = useResource<CrashItem>(crashId && `crashes/${encodeURIComponent(crashId)}`);

  // An ELF file that arrives later may move the crash on show to another issue.
  const navigate = useNavigate();
  const currentId = chosen ? crash.data?.issue : issue?.id;
  useEffect(() => {
    if (currentId && currentId !== id)
      void navigate({ to: '/issues/$id', params: { id: currentId }, search: true, replace: true });
  }, [currentId, id, navigate]);

  if (!issue) return error ? <Failure what="Loading the issue" error={error} /> : <p className="empty">Loading…</p>;
  return (
    <>
      <div className="issue-head">
        <div>
          <PageTitle text={issue.title} />
          <IssueLocation issue={issue} />
        </div>
        <Facts
          row
          facts={{
            Count: issue.count.toLocaleString('en'),
            Devices: (
              <Link to="/devices" search={{ issue: issue.id, type: undefined }}>
                {issue.deviceCount.toLocaleString('en')}
              </Link>
            ),
            'First seen': <Ago time={issue.firstSeen} />,
            'Last seen': <Ago time={issue.lastSeen} />,
          }}
        />
      </div>
      <IssueCharts issue={issue} />
      <SuspectsPanel issue={issue.id} />
      <div className="section-head">
        <CrashStepper issue={issue.id} crash={crashId ?? issue.latestCrash} />
        <CopyMarkdown issue={issue} crash={crash.data} />
      </div>
      <Failure what="Loading the crash" error={crash.error} />
      <div className="columns">
        <div>{crash.data && <CrashStory crash={crash.data} />}</div>
        <div>
          {crash.data && <CrashFacts crash={crash.data} />}
          <IssueWorkflow key={issue.id} issue={issue} />
          <Occurrences issue={issue.id} shown={crashId} />
        </div>
      </div>
    </>
  );
}

function Occurrences({ issue, shown }: { issue: string; shown?: string }): ReactElement {
  const crashes = usePagedList<CrashItem>('crashes', { issue, limit: '10' });
  return (
    <Panel title="Occurrences">
      <List what="crashes" list={crashes} empty="None.">
        {(items) => (
          <ol className="occurrences">
            {items.map(({ id, device, softwareVersion, time }) => (
              <li key={id} className={id === shown ? 'shown' : undefined}>
                <Link to="/issues/$id" params={{ id: issue }} search={{ crash: id }} resetScroll={false}>
                  <span>{device}</span> <span>{softwareVersion}</span> <Ago time={time} />
                </Link>
              </li>
            ))}
          </ol>
        )}
      </List>
    </Panel>
  );
}
