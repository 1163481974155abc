import { type ReactElement, useEffect, useRef } from 'react';
import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { Series } from '../../model/fleet.js';

/** They hold on both the light and the dark background. */
const COLOURS = ['#14968b', '#d9772b', '#5b7fe0', '#c2579f', '#7f9a2d', '#d6504a', '#8a6fd1', '#7d8791'];
const HEIGHT = 220;

export interface LineChartProps {
  series: Series;
  /** Gives each of these series a row of marks, instead of a line. */
  lanes?: readonly string[];
  onZoom(fromMs: number, toMs: number): void;
  onPick(fromMs: number, toMs: number): void;
}

export function LineChart({
  series: { items: points, stepMs, from, to },
  lanes,
  ...handlers
}: LineChartProps): ReactElement {
  const host = useRef<HTMLDivElement>(null);
  // The span of a live chart moves at each refresh, which alone is no reason to draw it anew.
  const latest = useRef({ ...handlers, from, to });
  latest.current = { ...handlers, from, to };
  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const height = lanes ? 170 : HEIGHT;
    const names = lanes ?? [...new Set(points.map(({ series }) => series))].sort().slice(0, 50);
    const values = new Map(
      points.map(({ series, time, value }) => [`${Date.parse(time)} ${series}`, lanes?.indexOf(series) ?? value]),
    );
    const times = [...new Set(points.map(({ time }) => Date.parse(time)))];
    const axis = { stroke: getComputedStyle(element).color, grid: { stroke: '#8882' }, ticks: { show: false } };
    let hasZoomed = false;
    const chart = new UPlot(
      {
        width: element.clientWidth,
        height,
        ms: 1,
        legend: { show: !lanes },
        scales: {
          x: { range: [Date.parse(latest.current.from) - stepMs, Date.parse(latest.current.to)] },
          y: lanes ? { range: [-0.5, lanes.length - 0.5] } : {},
        },
        axes: [
          axis,
          { ...axis, size: 90, ...(lanes && { splits: () => [...lanes.keys()], values: () => [...lanes] }) },
        ],
        cursor: { drag: { setScale: false, dist: 5 } },
        series: [
          {},
          ...names.map((label, i) => ({
            label,
            width: lanes ? 0 : 1.5,
            stroke: COLOURS[i % COLOURS.length],
            points: { show: true, size: lanes ? 7 : 4, fill: COLOURS[i % COLOURS.length] },
          })),
        ],
        hooks: {
          setSelect: [
            (self) => {
              const { left, width } = self.select;
              hasZoomed = width > 0;
              if (hasZoomed) latest.current.onZoom(self.posToVal(left, 'x'), self.posToVal(left + width, 'x'));
            },
          ],
        },
      },
      [times, ...names.map((name) => times.map((time) => values.get(`${time} ${name}`) ?? null))],
      element,
    );
    chart.over.addEventListener('click', ({ clientX }) => {
      const time = times[chart.posToIdx(clientX - chart.over.getBoundingClientRect().left)];
      if (time !== undefined && !hasZoomed) latest.current.onPick(time, time + stepMs);
    });
    const observer = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, [points, stepMs, lanes]);
  return <div className="chart" ref={host} />;
}
