import { type ReactElement, useEffect, useRef } from 'react';
import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { MetricPoint } from '../../model/fleet.js';

/** They hold on both the light and the dark background. */
const COLOURS = ['#14968b', '#d9772b', '#5b7fe0', '#c2579f', '#7f9a2d', '#d6504a', '#8a6fd1', '#7d8791'];
const HEIGHT = 220;

export interface LineChartProps {
  points: MetricPoint[];
  stepMs: number;
  onZoom(fromMs: number, toMs: number): void;
  onPick(fromMs: number, toMs: number): void;
}

export function LineChart({ points, stepMs, ...handlers }: LineChartProps): ReactElement {
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef(handlers);
  latest.current = handlers;
  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const names = [...new Set(points.map(({ series }) => series))].sort().slice(0, 50);
    const values = new Map(points.map(({ series, time, value }) => [`${Date.parse(time)} ${series}`, value]));
    const times = [...new Set(points.map(({ time }) => Date.parse(time)))];
    const axis = { stroke: getComputedStyle(element).color, grid: { stroke: '#8882' }, ticks: { show: false } };
    let hasZoomed = false;
    const chart = new UPlot(
      {
        width: element.clientWidth,
        height: HEIGHT,
        ms: 1,
        axes: [axis, { ...axis, size: 60 }],
        cursor: { drag: { setScale: false, dist: 5 } },
        series: [
          {},
          ...names.map((label, i) => ({
            label,
            width: 1.5,
            stroke: COLOURS[i % COLOURS.length],
            points: { show: true, size: 4 },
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
    chart.over.addEventListener('click', () => {
      const time = times[chart.cursor.idx ?? -1];
      if (time !== undefined && !hasZoomed) latest.current.onPick(time, time + stepMs);
    });
    const observer = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, [points, stepMs]);
  return <div className="chart" ref={host} />;
}
