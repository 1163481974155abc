import type { TraceRecord } from '../../model/records.js';
import type { Slice } from '../../model/trace.js';
import { TimelineBuilder } from './timeline.js';

/** Writes the JSON of Chrome's Trace Event Format, which Perfetto opens, a piece at a time. */
export class ChromeTraceWriter {
  private readonly timeline = new TimelineBuilder();

  constructor(private readonly device: string) {}

  begin(): string {
    const process = { ph: 'M', name: 'process_name', pid: 1, args: { name: this.device } };
    return `{"displayTimeUnit":"ns","traceEvents":[\n${JSON.stringify(process)}`;
  }

  add(event: Omit<TraceRecord, 'type'>): string {
    return lines(this.timeline.add(event).map(toEvent));
  }

  end(): string {
    const rest = this.timeline.end().map(toEvent);
    const names = this.timeline.lanes.map(({ name }, lane) => ({
      ph: 'M',
      name: 'thread_name',
      pid: 1,
      tid: lane + 1,
      args: { name },
    }));
    return `${lines([...rest, ...names])}\n]}\n`;
  }
}

function lines(events: readonly object[]): string {
  return events.map((event) => `,\n${JSON.stringify(event)}`).join('');
}

function toEvent({ lane, name, startMs, endMs, fields }: Slice): object {
  const microseconds = (ms: number): number => Math.round(ms * 1e6) / 1000;
  const common = { name, pid: 1, tid: lane + 1, ts: microseconds(startMs) };
  return endMs === undefined
    ? { ph: 'i', s: 't', ...common, args: fields }
    : { ph: 'X', ...common, dur: microseconds(endMs - startMs) };
}
