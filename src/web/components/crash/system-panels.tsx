import type { ReactElement } from 'react';
import type { CrashReport } from '../../../model/crash.js';
import { describeHeap, describeInterrupt, describeMpuRegion } from '../../../model/wording/findings.js';
import { Panel } from '../layout.js';
import { Tag } from '../values.js';
import { UsageBar } from './usage-bar.js';

/** The heaps, the interrupts and the MPU, as far as the dump has them. */
export function SystemPanels({ crash: { heaps = [], interrupts = [], mpu } }: { crash: CrashReport }): ReactElement {
  const mpuState = mpu?.enabled ? (mpu.background ? 'On, with the default map for privileged code' : 'On') : 'Off';
  return (
    <>
      {heaps.length > 0 && (
        <Panel title="Heaps">
          <ul className="system-list">
            {heaps.map((heap) => (
              <li key={heap.address} className={heap.corrupt ? 'marked' : undefined}>
                <code title={heap.address}>{heap.name}</code> <UsageBar {...heap} />
                <div className="note">{describeHeap(heap)}</div>
              </li>
            ))}
          </ul>
        </Panel>
      )}
      {interrupts.length > 0 && (
        <Panel title="Interrupts">
          <ul className="system-list">
            {interrupts.map((interrupt) => (
              <li key={interrupt.number} className={interrupt.active ? 'marked' : undefined}>
                <code>{interrupt.name}</code> <span className="note">{describeInterrupt(interrupt)}</span>
              </li>
            ))}
          </ul>
        </Panel>
      )}
      {mpu && (
        <Panel title="MPU" actions={<span className="note">{mpuState}</span>}>
          <ul className="system-list">
            {mpu.regions.map((region) => (
              <li key={region.number} className={region.refused ? 'marked' : undefined}>
                {describeMpuRegion(region)} {region.refused && <Tag text="refused the access" tone="warn" />}
              </li>
            ))}
          </ul>
        </Panel>
      )}
    </>
  );
}
