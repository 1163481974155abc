import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import type { CrashItem, LogItem } from '../../model/api.js';
import { formatUptime } from '../../model/wording/display.js';
import { usePagedList } from '../api.js';
import { OnlyFor } from '../session.js';
import { useStoredInspector } from './crash/stored-inspector.js';
import { Diagnosis, MachinePanels } from './crash-panels.js';
import { Command, Failure } from './feedback.js';
import { Facts, Panel } from './layout.js';
import { MemoryView } from './memory-view.js';
import { RecordLines } from './record-lines.js';
import { SymbolUploadForm } from './symbol-upload.js';
import { Ago, BuildId, DeviceLink, formatSize } from './values.js';

/** What happened: the findings, the frames and threads with their variables, and the log that led up to it. */
export function CrashStory({ crash }: { crash: CrashItem }): ReactElement {
  const inspector = useStoredInspector(crash);
  return (
    <>
      <SymbolProblem crash={crash} />
      <Diagnosis crash={crash} inspector={inspector} logs={<LogsBefore crash={crash} />} />
      {!crash.event && (
        <OnlyFor needs="engineer">
          <MemoryView key={crash.id} crash={crash} />
        </OnlyFor>
      )}
    </>
  );
}

export function CrashFacts({ crash }: { crash: CrashItem }): ReactElement {
  return (
    <>
      <Panel title={crash.event ? 'This event' : 'This crash'}>
        <Facts
          facts={{
            Device: <DeviceLink id={crash.device} />,
            When: <Ago time={crash.time} />,
            Uptime: crash.uptimeMs === undefined ? undefined : formatUptime(crash.uptimeMs),
            Software: [crash.softwareType, crash.softwareVersion].filter(Boolean).join(' '),
            Build: crash.buildId && <BuildId id={crash.buildId} />,
            Context: crash.inInterrupt ? 'interrupt' : undefined,
            Thread: crash.thread ?? crash.threadAddress,
            Architecture: crash.arch,
            Coredump: crash.coredump ? formatSize(crash.coredump.bytes) : 'none',
          }}
        />
      </Panel>
      <MachinePanels crash={crash} />
    </>
  );
}

function SymbolProblem({ crash }: { crash: CrashItem }): ReactElement | null {
  const { symbols, softwareType, softwareVersion, issue } = crash;
  if (!symbols?.message) return null;
  const isUnidentified = !crash.buildId && (!softwareVersion || symbols.state === 'mismatched');
  return (
    <div className="notice warn">
      <p>{symbols.message} Upload the ELF file of the build that crashed, and this backtrace is repaired.</p>
      {symbols.command && <Command text={`${symbols.command} --server ${location.origin}`} />}
      <SymbolUploadForm fixed={{ softwareType, softwareVersion, issue: isUnidentified ? issue : undefined }} />
    </div>
  );
}

function LogsBefore({ crash }: { crash: CrashItem }): ReactElement {
  const { items, error, loadMore } = usePagedList<LogItem>(`crashes/${crash.id}/logs`, { limit: '20' }, false);
  const timeline = (
    <Link to="/device" search={{ id: crash.device }}>
      Device timeline
    </Link>
  );
  return (
    <Panel title="Logs before the crash" actions={timeline}>
      <Failure what="Loading the logs" error={error} />
      {loadMore && (
        <button type="button" className="more" onClick={loadMore}>
          Show earlier lines
        </button>
      )}
      {items?.length === 0 && <p className="note">No log lines of this boot came before the crash.</p>}
      {items && <RecordLines items={[...items.toReversed(), { ...crash, issue: undefined }]} columns={['uptime']} />}
    </Panel>
  );
}
