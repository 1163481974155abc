/** The parts that a stored crash and a pasted one have in common. */
import { type ReactElement, type ReactNode, use } from 'react';
import type { CrashReport } from '../../model/crash.js';
import { detailOf, orderedRegisters } from '../../model/wording/display.js';
import { Backtrace } from './backtrace.js';
import { FindingsPanel } from './crash/findings.js';
import { GlobalsPanel } from './crash/globals.js';
import { type Inspector, InspectorContext } from './crash/inspector.js';
import { SystemPanels } from './crash/system-panels.js';
import { ThreadsPanel } from './crash/threads.js';
import { Facts, Panel } from './layout.js';
import '../styles/crash.css';

interface DiagnosisProps {
  crash: CrashReport;
  inspector: Inspector;
  /** The panel of the lines before the crash. */
  logs: ReactNode;
  /** Whether variables are fetched before they are clicked. */
  startsOpen?: boolean;
}

export function Diagnosis({ crash, inspector, logs, startsOpen = true }: DiagnosisProps): ReactElement {
  return (
    <InspectorContext value={inspector}>
      {crash.damage && <p className="notice warn">The report is damaged. {crash.damage.join(' ')}</p>}
      <FindingsPanel crash={crash} />
      <BacktracePanel crash={crash} startsOpen={startsOpen} />
      <ThreadsPanel crash={crash} />
      {logs}
      {crash.coredump && <GlobalsPanel startsOpen={startsOpen} />}
    </InspectorContext>
  );
}

function BacktracePanel({ crash, startsOpen }: { crash: CrashReport; startsOpen: boolean }): ReactElement {
  const detail = detailOf(crash);
  return (
    <Panel title="Backtrace">
      <div className="crash-reason">
        <b>{crash.reason}.</b> {crash.explanation}
        {detail && <code>{detail}</code>}
      </div>
      <Backtrace frames={crash.frames} startsOpen={startsOpen} />
      {crash.backtraceNote && <p className="note">{crash.backtraceNote}</p>}
      {use(InspectorContext).hidesValues && (
        <p className="note">
          Variables, source and memory can hold secrets, so they need the role engineer. An admin can give it to you.
        </p>
      )}
    </Panel>
  );
}

/** The state of the machine, for the side column. */
export function MachinePanels({ crash }: { crash: CrashReport }): ReactElement {
  const registers = orderedRegisters(crash.registers);
  return (
    <>
      {registers.length > 0 && (
        <Panel title="Registers">
          <div className={crash.registers.pc?.length === 18 ? 'registers wide' : 'registers'}>
            <Facts facts={Object.fromEntries(registers)} />
          </div>
        </Panel>
      )}
      <SystemPanels crash={crash} />
    </>
  );
}
