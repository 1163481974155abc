import type { TraceRecord } from '../../model/records.js';
import type { Lane, Slice } from '../../model/trace.js';

const SYSTEM_EXCEPTIONS =
  'Thread Reset NMI HardFault MemManage BusFault UsageFault SecureFault - - - SVCall DebugMonitor - PendSV SysTick'.split(
    ' ',
  );
const MAX_NESTING = 256;

/** Turns trace events, in their order, into who ran when. */
export class TimelineBuilder {
  readonly lanes: Lane[] = [];
  /** False once an event had no time. Such a trace is laid out by its ticks or its order, one to the microsecond. */
  hasClock = true;
  private readonly laneOf = new Map<string, number>();
  private thread?: Slice;
  private readonly handlers: Slice[] = [];
  private nowMs = 0;

  /** The slices that the event ends, or the event itself. */
  add({ name, uptimeMs, fields }: Omit<TraceRecord, 'type'>): Slice[] {
    if (uptimeMs === undefined) this.hasClock = false;
    this.nowMs = uptimeMs ?? (typeof fields.ticks === 'number' ? fields.ticks / 1000 : this.nowMs + 0.001);
    const threadName = typeof fields.name === 'string' && fields.name !== 'unknown' ? fields.name : '';
    const threadLane = (): number => this.lane('thread', `thread ${hex(fields.thread_id)}`, threadName);
    switch (name) {
      case 'thread_switched_in': {
        const ended = this.endThread();
        this.thread = this.begin(threadLane());
        return ended;
      }
      case 'thread_switched_out':
        return this.endThread();
      case 'isr_enter':
      case 'exception_enter':
        this.handlers.push(this.begin(this.lane('interrupt', handlerName(fields.number))));
        return this.endHandlers(this.handlers.splice(0, this.handlers.length - MAX_NESTING));
      case 'isr_exit':
      case 'isr_exit_to_scheduler':
      case 'exception_exit':
        return this.endHandlers(this.handlers.splice(-1));
      // A return to thread mode also ends the handlers whose exit was lost.
      case 'exception_return':
        return this.endHandlers(this.handlers.splice(fields.number === 0 ? 0 : this.handlers.length));
      case 'pc_sample':
        return [];
      default: {
        const lane = (this.handlers.at(-1) ?? this.thread)?.lane ?? this.lane('thread', 'other events');
        return [{ lane, name, startMs: this.nowMs, fields }];
      }
    }
  }

  /** Ends whatever was still running at the last event. */
  end(): Slice[] {
    return [...this.endHandlers(this.handlers.splice(0)), ...this.endThread()];
  }

  private lane(kind: Lane['kind'], key: string, name = ''): number {
    const index = this.laneOf.get(key) ?? this.lanes.length;
    this.laneOf.set(key, index);
    this.lanes[index] = { kind, name: name || (this.lanes[index]?.name ?? key) };
    return index;
  }

  private begin(lane: number): Slice {
    return { lane, name: this.lanes[lane]?.name ?? '', startMs: this.nowMs };
  }

  private endThread(): Slice[] {
    const { thread } = this;
    this.thread = undefined;
    return thread ? [{ ...thread, endMs: this.nowMs }] : [];
  }

  private endHandlers(handlers: readonly Slice[]): Slice[] {
    return handlers.map((handler) => ({ ...handler, endMs: this.nowMs }));
  }
}

function hex(value: unknown): string {
  return typeof value === 'number' ? `0x${value.toString(16)}` : String(value);
}

/** Zephyr does not say which interrupt it was; the ITM gives the exception's number. */
function handlerName(number: unknown): string {
  if (typeof number !== 'number') return 'interrupts';
  return SYSTEM_EXCEPTIONS[number]?.replace('-', `exception ${number}`) ?? `IRQ ${number - SYSTEM_EXCEPTIONS.length}`;
}
