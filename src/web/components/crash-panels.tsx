/** The parts of a crash that need no server. */
import type { ReactElement } from 'react';
import type { CrashReport } from '../../model/crash.js';
import { detailOf, orderedRegisters } from '../../model/display.js';
import { Backtrace, Threads } from './backtrace.js';
import { Facts, Panel } from './layout.js';

export function BacktracePanel({ crash }: { crash: CrashReport }): ReactElement {
  const detail = detailOf(crash);
  return (
    <>
      {crash.damage && <p className="notice warn">The report is damaged. {crash.damage.join(' ')}</p>}
      <Panel title="Backtrace">
        <div className="explanation">
          <b>{crash.reason}.</b> {crash.explanation}
          {detail && <code>{detail}</code>}
        </div>
        <Backtrace frames={crash.frames} markCulprit />
        {crash.backtraceNote && <p className="note">{crash.backtraceNote}</p>}
      </Panel>
    </>
  );
}

export function ThreadsPanel({ crash: { threads } }: { crash: CrashReport }): ReactElement | undefined {
  return (
    threads && (
      <Panel title="Threads">
        <Threads threads={threads} />
      </Panel>
    )
  );
}

export function RegistersPanel({ crash }: { crash: CrashReport }): ReactElement | undefined {
  const registers = orderedRegisters(crash.registers);
  if (registers.length === 0) return undefined;
  return (
    <Panel title="Registers">
      <div className={crash.registers.pc?.length === 18 ? 'registers wide' : 'registers'}>
        <Facts facts={Object.fromEntries(registers)} />
      </div>
    </Panel>
  );
}
