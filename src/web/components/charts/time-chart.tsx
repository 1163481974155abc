import { type ReactElement, useEffect, useMemo, useRef, useState } from 'react';
import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { Series } from '../../../model/fleet.js';
import { useScope } from '../../scope.js';
import { formatNumber, localTime } from '../values.js';
import { type PlotData, type PlotOptions, plotDataOf } from './plot-data.js';

const WHOLE_STEPS = Array.from({ length: 12 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const DAY_MS = 86_400_000;
/** From a distance of ticks on, how they are written, and below that the day or the year where it changes. */
const TIME_TICKS = [
  [28 * DAY_MS, '{MMM}', '\n{YYYY}', null, null, null, null, null, 1],
  [DAY_MS, '{MMM} {D}', null, null, null, null, null, null, 1],
  [60_000, '{HH}:{mm}', '\n{MMM} {D}', null, '\n{MMM} {D}', null, null, null, 1],
  [1, '{HH}:{mm}:{ss}', '\n{MMM} {D}', null, '\n{MMM} {D}', null, null, null, 1],
];

export interface TimeChartProps extends PlotOptions {
  series: Series;
  height?: number;
  /** The values are from 0 to 1. */
  isShare?: boolean;
  /** Charts above each other take the same, so that their times line up. */
  axisWidth?: number;
  /** For where the colours are explained beside it. */
  hidesLegend?: boolean;
  onPick?(fromMs: number, toMs: number): void;
}

const asPercent = (share: number): string => `${Number((share * 100).toFixed(3))}%`;

/** Dragging across it sets the time span of all pages. */
export function TimeChart(props: TimeChartProps): ReactElement {
  const { series, kind = 'lines', names, colours, height = 200, isShare, axisWidth = 56 } = props;
  const { items, stepMs } = series;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot>(undefined);
  const [hover, setHover] = useState<{ index: number; left: number }>();
  const data = useMemo(
    () => plotDataOf(items, stepMs, { kind, names, colours }),
    [items, stepMs, kind, names, colours],
  );
  const [from, to] = [Date.parse(series.from), Date.parse(series.to)];
  const [min, max] = [from - (from % stepMs), kind === 'bars' ? Math.ceil(to / stepMs) * stepMs : to];
  // The span of a live chart moves at each refresh, which alone is no reason to draw it anew.
  const current = { zoom: useScope().zoom, onPick: props.onPick, min, max };
  const latest = useRef(current);
  latest.current = current;
  useEffect(() => plot.current?.setScale('x', { min, max }), [min, max]);

  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const axis = {
      stroke: () => getComputedStyle(element).color,
      font: '11px Inter, system-ui, sans-serif',
      grid: { stroke: '#8882', width: 1 },
      ticks: { show: false },
    };
    // The top of a stack is drawn first, and the lower parts over it.
    const layers = data.lines.toReversed();
    const [range, ticks] = valueAxisOf(kind, data, isShare);
    let hasZoomed = false;
    const chart = new UPlot(
      {
        width: element.clientWidth,
        height,
        ms: 1,
        padding: [10, 12, 0, 0],
        legend: { show: false },
        scales: { x: { range: () => [latest.current.min, latest.current.max] }, y: range },
        axes: [
          { ...axis, size: 34, space: 70, values: TIME_TICKS },
          { ...axis, size: axisWidth, space: 20, ...ticks },
        ],
        cursor: { y: false, drag: { setScale: false, dist: 5 }, ...(kind !== 'lines' && { points: { show: false } }) },
        series: [{}, ...layers.map(({ colour }) => styleOf(kind, colour, data.times.length))],
        hooks: {
          setSelect: [
            (self) => {
              const { left, width } = self.select;
              hasZoomed = width > 0;
              if (hasZoomed) latest.current.zoom(self.posToVal(left, 'x'), self.posToVal(left + width, 'x'));
              self.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
            },
          ],
        },
      },
      [data.times, ...layers.map(({ drawn }) => drawn)],
      element,
    );
    const placeOf = ({ clientX }: MouseEvent): { index: number; left: number } => {
      const time = chart.posToVal(clientX - chart.over.getBoundingClientRect().left, 'x');
      const left = (clientX - element.getBoundingClientRect().left) / element.clientWidth;
      return { index: chart.valToIdx(kind === 'bars' ? time - stepMs / 2 : time), left };
    };
    chart.over.addEventListener('mousemove', (event) => setHover(placeOf(event)));
    chart.over.addEventListener('mouseleave', () => setHover(undefined));
    chart.over.addEventListener('mousedown', () => {
      hasZoomed = false;
    });
    chart.over.addEventListener('click', (event) => {
      const time = data.times[placeOf(event).index];
      if (time !== undefined && !hasZoomed) latest.current.onPick?.(time, time + stepMs);
    });
    const observer = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    observer.observe(element);
    plot.current = chart;
    return () => {
      plot.current = undefined;
      observer.disconnect();
      chart.destroy();
    };
  }, [data, stepMs, kind, height, isShare, axisWidth]);

  const hasLegend = kind !== 'lanes' && !props.hidesLegend && data.lines.some(({ name }) => name !== 'all');
  return (
    <div className="chart">
      <div ref={host} />
      {hover && <Readout data={data} {...hover} format={isShare ? asPercent : formatNumber} />}
      {hasLegend && (
        <div className="legend">
          {data.lines.map(({ name, colour }) => (
            <span key={name}>
              <i style={{ background: colour }} /> {name}
            </span>
          ))}
        </div>
      )}
    </div>
  );
}

function styleOf(kind: PlotOptions['kind'], colour: string, count: number): UPlot.Series {
  if (kind === 'bars')
    return { fill: colour, width: 0, points: { show: false }, paths: UPlot.paths.bars?.({ size: [0.85], align: 1 }) };
  const size = kind === 'lanes' ? 7 : count > 60 ? 2.5 : 4;
  return { stroke: colour, width: kind === 'lanes' ? 0 : 1.5, points: { show: true, size, fill: colour } };
}

function valueAxisOf(kind: PlotOptions['kind'], { lines }: PlotData, isShare?: boolean): [UPlot.Scale, UPlot.Axis] {
  if (kind === 'lanes')
    return [
      { range: [-0.5, lines.length - 0.5] },
      { splits: () => [...lines.keys()], values: () => lines.map(({ name }) => name) },
    ];
  if (isShare)
    return [
      { range: (_, least) => [Math.max(0, 1 - Math.max(1.15 * (1 - least), 0.001)), 1] },
      { values: (_, ticks) => ticks.map(asPercent) },
    ];
  const short = (value: number): string =>
    value.toLocaleString('en', {
      notation: Math.abs(value) < 1e5 ? 'standard' : 'compact',
      maximumSignificantDigits: 6,
    });
  const values: UPlot.Axis['values'] = (_, ticks) => ticks.map(short);
  return kind === 'bars'
    ? [{ range: (_, _least, most) => [0, Math.max(1, most) * 1.05] }, { incrs: WHOLE_STEPS, values }]
    : [{}, { values }];
}

interface ReadoutProps {
  data: PlotData;
  index: number;
  /** The pointer's place, as a share of the width. */
  left: number;
  format(value: number): string;
}

function Readout({ data, index, left, format }: ReadoutProps): ReactElement | null {
  const time = data.times[index];
  const lines = data.lines.filter(({ values }) => typeof values[index] === 'number').slice(0, 9);
  if (time === undefined || lines.length === 0) return null;
  return (
    <div className="readout" style={left < 0.5 ? { left: `${left * 100}%` } : { right: `${100 - left * 100}%` }}>
      {localTime(new Date(time).toISOString()).slice(0, 19).replace(/:00$/, '')}
      {lines.map(({ name, colour, values }) => (
        <span key={name}>
          <i style={{ background: colour }} /> {name === 'all' ? '' : name} <b>{format(values[index] ?? 0)}</b>
        </span>
      ))}
    </div>
  );
}
