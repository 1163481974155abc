import { type ReactElement, use, useState } from 'react';
import type { Frame } from '../../model/crash.js';
import { formatPlace, remarksOn } from '../../model/wording/display.js';
import { FrameDetail } from './crash/frame-detail.js';
import { InspectorContext } from './crash/inspector.js';
import { type FrameRun, leadingFrame, runsOf } from './crash/library-frames.js';
import { Tag } from './values.js';

const MAX_PATH_PARTS = 4;

interface BacktraceProps {
  frames: Frame[];
  /** The thread's address. Without it, these are the frames of the code that crashed. */
  thread?: string;
  /** Whether the frame that is likeliest to hold the bug is open at first. */
  startsOpen?: boolean;
}

export function Backtrace({ frames, thread, startsOpen = true }: BacktraceProps): ReactElement {
  const leading = leadingFrame(frames);
  const row = ({ frame, depth }: FrameRun['frames'][number]): ReactElement => (
    <FrameRow
      key={depth}
      frame={frame}
      scope={{ thread, frame: depth }}
      isCulprit={frame === leading && thread === undefined}
      startsOpen={startsOpen && frame === leading}
    />
  );
  return (
    <ol className="backtrace" key={use(InspectorContext).key}>
      {runsOf(frames).map((run, i) =>
        run.isFolded ? <FoldedRun key={`run ${i}`} run={run} row={row} /> : run.frames.map(row),
      )}
    </ol>
  );
}

function FoldedRun({ run, row }: { run: FrameRun; row(item: FrameRun['frames'][number]): ReactElement }): ReactElement {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <li className="folded">
        <button type="button" className="opens" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {run.frames.length} library frames
          {!isOpen && `: ${run.frames.map(({ frame }) => frame.function ?? '??').join(', ')}`}
        </button>
      </li>
      {isOpen && run.frames.map(row)}
    </>
  );
}

interface FrameRowProps {
  frame: Frame;
  scope: { thread?: string; frame: number };
  isCulprit: boolean;
  startsOpen: boolean;
}

/** A build machine's folders say little, and the whole path is there on hover. */
function shortPlace(frame: Frame): string {
  const parts = formatPlace(frame).split('/');
  return (parts.length > MAX_PATH_PARTS ? ['…', ...parts.slice(1 - MAX_PATH_PARTS)] : parts).join('/');
}

function FrameRow({ frame, scope, isCulprit, startsOpen }: FrameRowProps): ReactElement {
  const { ask, urlOf } = use(InspectorContext);
  const [isOpen, setOpen] = useState(startsOpen);
  const url = urlOf?.(frame);
  const text = (
    <>
      <span className="depth">{scope.frame}</span>
      <span className="where">
        <b>{frame.function ?? '??'}</b> <span title={frame.file}>{shortPlace(frame)}</span>{' '}
        {remarksOn(frame).map(({ text, isDoubt }) => (
          <Tag key={text} text={text} tone={isDoubt ? 'warn' : undefined} />
        ))}
      </span>
    </>
  );
  return (
    <li className={isCulprit ? 'culprit' : undefined}>
      {frame.interrupted && scope.frame > 0 && <div className="boundary">Exception. It interrupted:</div>}
      <div className="frame-head">
        {ask ? (
          <button type="button" className="frame-name opens" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {text}
          </button>
        ) : (
          <div className="frame-name">{text}</div>
        )}
        {url && (
          <a href={url} target="_blank" rel="noreferrer" aria-label={`${formatPlace(frame)} in the repository`}>
            Git ↗
          </a>
        )}
        <span className="address">{frame.address}</span>
      </div>
      {ask && isOpen && <FrameDetail frame={frame} scope={scope} />}
    </li>
  );
}
