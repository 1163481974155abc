import type { ReactElement } from 'react';
import { meaningfulFrames } from '../../model/blame.js';
import type { Frame, ThreadReport } from '../../model/crash.js';
import { formatPlace, remarksOn } from '../../model/display.js';
import { Tag } from './values.js';

export function Backtrace({ frames, markCulprit }: { frames: Frame[]; markCulprit?: boolean }): ReactElement {
  const culprit = markCulprit ? meaningfulFrames({ frames })[0] : undefined;
  const numbered = frames.map((frame, depth) => ({ frame, depth }));
  return (
    <ol className="frames">
      {numbered.map(({ frame, depth }) => (
        <li key={depth} className={frame === culprit ? 'culprit' : undefined}>
          {frame.interrupted && depth > 0 && <span className="boundary">Exception. It interrupted:</span>}
          <span className="depth">{depth}</span>
          <span className="where">
            <b>{frame.function ?? '??'}</b> <span title={frame.file}>{formatPlace(frame)}</span>{' '}
            {remarksOn(frame).map(({ text, isDoubt }) => (
              <Tag key={text} text={text} tone={isDoubt ? 'warn' : undefined} />
            ))}
          </span>
          <span className="address">{frame.address}</span>
        </li>
      ))}
    </ol>
  );
}

export function Threads({ threads }: { threads: ThreadReport[] }): ReactElement {
  return (
    <>
      {threads.map(({ address, name, state, priority, frames }) => (
        <details key={address} className="thread">
          <summary>
            <b>{name ?? address}</b> {state}
            {priority !== undefined && `, priority ${priority}`}
          </summary>
          {frames.length > 0 ? <Backtrace frames={frames} /> : <p className="note">Its stack could not be unwound.</p>}
        </details>
      ))}
    </>
  );
}
