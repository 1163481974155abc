import { type ReactElement, use } from 'react';
import type { CrashReport } from '../../../model/crash.js';
import { Panel } from '../layout.js';
import { Tag } from '../values.js';
import { InspectorContext } from './inspector.js';

export function FindingsPanel({ crash: { findings = [] } }: { crash: CrashReport }): ReactElement | undefined {
  const { hidesValues } = use(InspectorContext);
  if (findings.length === 0) return undefined;
  return (
    <Panel title="Findings">
      {findings.map(({ message, guess, evidence }, i) => (
        <details key={i} className={i === 0 ? 'finding first' : 'finding'}>
          <summary className="opens">
            <span>
              {message} {guess && <Tag text="likely, not proven" tone="warn" />}
            </span>
            <span className="note">Evidence</span>
          </summary>
          <ul>
            {evidence.map(({ text, value }, at) => (
              <li key={at}>
                {text}
                {value !== undefined && (
                  <>
                    : <code>{value}</code>
                  </>
                )}
              </li>
            ))}
          </ul>
          {hidesValues && <p className="note">Values from memory are left out.</p>}
        </details>
      ))}
    </Panel>
  );
}
