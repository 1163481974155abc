import { type PointerEvent, type ReactElement, useState } from 'react';
import type { Timeline } from '../../model/api.js';
import type { Slice } from '../../model/trace.js';
import { countOf, describeLabels } from '../../model/wording/display.js';

/** The drawing is this many units wide, and has one shape a unit at most. */
const WIDTH = 1200;
const TICKS = 6;
const MIN_SPAN_MS = 0.001;
const LISTED_EVENTS = 12;

type Range = [from: number, to: number];

function formatMs(ms: number, span: number): string {
  return `${ms.toFixed(Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(span)))))} ms`;
}

/** Who had the CPU when. Dragging across it zooms in. */
export function TraceTimeline({ timeline: { lanes, slices } }: { timeline: Timeline }): ReactElement {
  const [zoom, setZoom] = useState<Range>();
  const [drag, setDrag] = useState<Range>();
  const first = slices.reduce((least, { startMs }) => Math.min(least, startMs), slices[0]?.startMs ?? 0);
  const last = slices.reduce((most, { startMs, endMs }) => Math.max(most, endMs ?? startMs), first + MIN_SPAN_MS);
  const [from, to] = zoom ?? [first, last];
  const span = to - from;
  const shown = slices.filter(({ startMs, endMs = startMs }) => endMs >= from && startMs <= to);
  const events = shown.filter(({ endMs }) => endMs === undefined);

  const show = (start: number, end: number): void => {
    const width = Math.max(MIN_SPAN_MS, end - start);
    const left = Math.max(first, Math.min(start, last - width));
    setZoom(width >= last - first ? undefined : [left, left + width]);
  };
  const timeAt = ({ clientX, currentTarget }: PointerEvent): number => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return from + Math.min(1, Math.max(0, (clientX - left) / width)) * span;
  };
  const pointer = {
    onPointerDown(event: PointerEvent): void {
      event.currentTarget.setPointerCapture(event.pointerId);
      setDrag([timeAt(event), timeAt(event)]);
    },
    onPointerMove: (event: PointerEvent) => drag && setDrag([drag[0], timeAt(event)]),
    onPointerUp(): void {
      if (drag && Math.abs(drag[1] - drag[0]) > span / 200) show(Math.min(...drag), Math.max(...drag));
      setDrag(undefined);
    },
  };
  const x = (ms: number): number => ((Math.min(to, Math.max(from, ms)) - from) / span) * WIDTH;
  const moves: Record<string, Range> = {
    'Zoom in': [from + span / 4, to - span / 4],
    'Zoom out': [from - span / 2, to + span / 2],
    Left: [from - span / 2, to - span / 2],
    Right: [from + span / 2, to + span / 2],
    All: [first, last],
  };

  return (
    <div className="timeline">
      <div className="filters">
        {Object.entries(moves).map(([title, range]) => (
          <button key={title} type="button" onClick={() => show(...range)}>
            {title}
          </button>
        ))}
        <span className="note">{formatMs(span, span)} in view. Drag to zoom.</span>
      </div>
      <div className="lane">
        <span />
        <span />
        <div className="axis">
          {Array.from({ length: TICKS }, (_, i) => from + (span * i) / TICKS).map((ms) => (
            <span key={ms}>{formatMs(ms, span)}</span>
          ))}
        </div>
      </div>
      {lanes.map(({ name, kind }, lane) => {
        const own = shown.filter((slice) => slice.lane === lane);
        const busy = own.reduce((sum, { startMs, endMs = startMs }) => sum + x(endMs) - x(startMs), 0) / WIDTH;
        return (
          <div key={lane} className={`lane of-${kind}`}>
            <span title={name}>{name}</span>
            <span className="note">{busy > 0 && `${(busy * 100).toFixed(1)}%`}</span>
            <svg viewBox={`0 0 ${WIDTH} 24`} preserveAspectRatio="none" role="img" aria-label={name} {...pointer}>
              {shapesOf(own, x)}
              {drag && (
                <rect
                  className="selection"
                  x={x(Math.min(...drag))}
                  width={Math.abs(x(drag[1]) - x(drag[0]))}
                  height={24}
                />
              )}
            </svg>
          </div>
        );
      })}
      <ol className="lines">
        {events.slice(0, LISTED_EVENTS).map(({ lane, name, startMs, fields = {} }, i) => (
          <li key={i}>
            <span className="uptime">{startMs.toFixed(3)} ms</span>
            <span className="text">
              <span className="origin">{lanes[lane]?.name}: </span>
              {name} {describeLabels(fields)}
            </span>
          </li>
        ))}
      </ol>
      {events.length > LISTED_EVENTS && (
        <p className="note">And {countOf(events.length - LISTED_EVENTS, 'more event')} in view.</p>
      )}
    </div>
  );
}

function shapesOf(slices: readonly Slice[], x: (ms: number) => number): ReactElement[] {
  const shapes = new Map<string, ReactElement>();
  for (const { name, startMs, endMs } of slices) {
    const [left, right] = [x(startMs), x(endMs ?? startMs)];
    const key = `${endMs === undefined} ${Math.floor(left)} ${Math.floor(right)}`;
    const place =
      endMs === undefined ? { className: 'mark', y: 19, height: 5 } : { className: 'run', y: 2, height: 16 };
    const length = endMs === undefined ? '' : ` for ${(endMs - startMs).toFixed(3)} ms`;
    shapes.set(
      key,
      <rect key={key} x={left} width={Math.max(1, right - left)} {...place}>
        <title>{`${name} at ${startMs.toFixed(3)} ms${length}`}</title>
      </rect>,
    );
  }
  return [...shapes.values()];
}
