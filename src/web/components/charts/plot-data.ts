/** A series of the API as the columns that uPlot draws. */
import type { Series } from '../../../model/fleet.js';

/** They hold on both the light and the dark background. */
const COLOURS = ['#14968b', '#d9772b', '#5b7fe0', '#c2579f', '#7f9a2d', '#d6504a', '#8a6fd1', '#b58b1b'];
const GREY = '#7d8791';
const MAX_LINES = 50;
const OTHERS = '(others)';

export interface PlotOptions {
  /** `bars` are stacked. `lanes` gives each series a row of marks. */
  kind?: 'lines' | 'bars' | 'lanes';
  /** The series, in this order. Default: those that have points. */
  names?: readonly string[];
  colours?: ReadonlyMap<string, string>;
}

export interface PlotData {
  times: number[];
  lines: { name: string; colour: string; values: (number | null)[]; drawn: (number | null)[] }[];
}

const inNaturalOrder = new Intl.Collator('en', { numeric: true }).compare;

/** For charts that show the same things, so that each has one colour in all of them. */
export function coloursOf(names: Iterable<string>): Map<string, string> {
  const ordered = [...new Set(names)].sort(inNaturalOrder);
  return new Map(ordered.map((name, i) => [name, COLOURS[i % COLOURS.length] ?? GREY]));
}

export function plotDataOf(items: Series['items'], stepMs: number, options: PlotOptions): PlotData {
  const { kind = 'lines' } = options;
  const totals = new Map<string, number>();
  for (const { series, value } of items) totals.set(series, (totals.get(series) ?? 0) + value);
  const largest = [...totals].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const own =
    options.names?.filter((name) => kind === 'lanes' || totals.has(name)) ??
    largest.slice(0, kind === 'bars' ? COLOURS.length : MAX_LINES).sort(inNaturalOrder);
  const names = kind === 'bars' && own.length < totals.size ? [...own, OTHERS] : own;

  const cells = new Map<string, number>();
  for (const { time, series, value } of items) {
    const key = `${Date.parse(time)} ${own.includes(series) ? series : OTHERS}`;
    cells.set(key, (cells.get(key) ?? 0) + value);
  }
  // uPlot takes a bar's width from the nearest time, so each has its neighbours.
  const starts = items.map(({ time }) => Date.parse(time));
  const all = kind === 'bars' ? starts.flatMap((time) => [time - stepMs, time, time + stepMs]) : starts;
  const times = [...new Set(all)].sort((a, b) => a - b);

  const colours = options.colours ?? coloursOf(own);
  const stack = times.map(() => 0);
  const lines = names.map((name, row) => {
    const values = times.map((time) => cells.get(`${time} ${name}`) ?? null);
    const drawn = values.map((value, i) => {
      if (value === null || kind === 'lines') return value;
      stack[i] = (stack[i] ?? 0) + value;
      return kind === 'lanes' ? row : (stack[i] ?? null);
    });
    return { name, colour: colours.get(name) ?? GREY, values, drawn };
  });
  return { times, lines };
}
