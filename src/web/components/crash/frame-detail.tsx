import { type ReactElement, use } from 'react';
import type { Frame } from '../../../model/crash.js';
import type { FrameChoice } from '../../../model/variables.js';
import { orderedRegisters } from '../../../model/wording/display.js';
import { ExpressionBox } from './expression-box.js';
import { InspectorContext, useAnswer } from './inspector.js';
import { SourceView } from './source-view.js';
import { Pending, VariableRow } from './variable-tree.js';

/** What a frame opens to. */
export function FrameDetail({ frame, scope }: { frame: Frame; scope: FrameChoice }): ReactElement {
  const { sourceOf, sourceHint } = use(InspectorContext);
  const read = sourceOf?.(frame);
  const { data, error } = useAnswer({ topic: 'variables', ...scope });
  const registers = orderedRegisters(data?.registers ?? {});
  return (
    <div className="frame-detail">
      {read && <SourceView frame={frame} read={read} />}
      <div className="variables">
        {!data && <Pending error={error} />}
        {data?.items.length === 0 && (
          <div className="remark">
            {frame.trust === 'scan' ? 'A guessed frame has no variables.' : 'This frame has no variables.'}
          </div>
        )}
        {data?.items.map((variable, i) => (
          <VariableRow
            key={i}
            variable={variable}
            scope={scope}
            title={variable.argument ? 'An argument' : undefined}
          />
        ))}
        {registers.length > 0 && (
          <details className="frame-registers">
            <summary className="opens">Registers</summary>
            <div>
              {registers.map(([name, value]) => (
                <span key={name}>
                  <i>{name}</i> {value}
                </span>
              ))}
            </div>
          </details>
        )}
        {data && <ExpressionBox scope={scope} label={`Expression in frame ${scope.frame}`} />}
        {!read && frame.file && sourceHint && <div className="remark">{sourceHint}</div>}
      </div>
    </div>
  );
}
