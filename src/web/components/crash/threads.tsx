import { type ReactElement, useState } from 'react';
import type { CrashReport, ThreadReport } from '../../../model/crash.js';
import type { StackUse } from '../../../model/findings.js';
import { describeStackUse, describeWait } from '../../../model/wording/findings.js';
import { Backtrace } from '../backtrace.js';
import { Panel } from '../layout.js';
import { formatNumber, Tag } from '../values.js';
import { isLibrary, leadingFrame } from './library-frames.js';
import { UsageBar } from './usage-bar.js';

export function ThreadsPanel({ crash: { threads, findings = [] } }: { crash: CrashReport }): ReactElement | undefined {
  if (!threads?.length) return undefined;
  const named = new Set(findings.flatMap((finding) => finding.threads ?? []));
  const isNamed = ({ name, address }: ThreadReport): boolean => named.has(name ?? address);
  const rank = (thread: ThreadReport): number => (isNamed(thread) ? 0 : thread.current ? 1 : 2);
  return (
    <Panel title="Threads" actions={<span className="note">Most stack used, in bytes</span>}>
      <div className="threads">
        {threads
          .toSorted((a, b) => rank(a) - rank(b))
          .map((thread) => (
            <Thread key={thread.address} thread={thread} isNamed={isNamed(thread)} />
          ))}
      </div>
    </Panel>
  );
}

function figuresOf({ used, size, atLeast }: StackUse): string {
  if (size === undefined) return '';
  return `${atLeast ? '≥ ' : ''}${used === undefined ? '?' : formatNumber(used)} / ${formatNumber(size)}`;
}

function Thread({ thread, isNamed }: { thread: ThreadReport; isNamed: boolean }): ReactElement {
  const { address, name, state, priority, current, stack = {}, waitingOn, frames } = thread;
  const [isOpen, setOpen] = useState(false);
  const place = leadingFrame(frames);
  return (
    <details className={isNamed ? 'named' : undefined} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary className="opens">
        <b title={address}>{name ?? address}</b>
        <span className="state">
          {state}
          {priority !== undefined && <span className="note">, priority {priority}</span>}
        </span>
        <span className="doing">
          {current && <Tag text="current" />}
          {waitingOn && `${describeWait(waitingOn)} `}
          {place && !isLibrary(place) && (
            <span className="note">
              {place.trust === 'scan' ? 'perhaps in' : 'in'} <code>{place.function}</code>
            </span>
          )}
        </span>
        <span className="stack" title={describeStackUse(stack)}>
          {figuresOf(stack)} <UsageBar {...stack} />
        </span>
      </summary>
      {isOpen && frames.length > 0 && <Backtrace frames={frames} thread={address} />}
      {frames.length === 0 && <p className="note">Its stack could not be unwound.</p>}
    </details>
  );
}
