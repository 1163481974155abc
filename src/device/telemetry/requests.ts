import type { Order, Outcome } from '../../model/device-requests.js';
import { LOG_LEVELS, type LogLevel } from '../../model/log-levels.js';
import { type Cancel, type Clock, every } from '../clock.js';
import { passes, type Threshold } from '../log/entry.js';
import type { BackendControl, Logger, LogModule } from '../log/logger.js';

const COLLECT_MS = 10_000;

/** What requests need of the telemetry. */
interface Subject {
  clock: Clock;
  logs?: { logger: Logger; backend: BackendControl };
  /** False if there was no line. */
  collectLogs(): boolean;
  snapshot(): void;
}

/** Obeys the requests that ride on the answers to uploads. */
export class Requests {
  private last?: { id: string; outcome: Outcome };
  /** The server has yet to hear the outcome of the last. */
  owesOutcome = false;
  private goBack?: Cancel;

  constructor(private readonly subject: Subject) {}

  /** For the header X-Last-Request. */
  get lastRequest(): string {
    return this.last ? `${this.last.id} ${this.last.outcome}` : 'none';
  }

  /** With what the answer to each upload held. */
  take(order: Order | undefined): void {
    this.owesOutcome = order !== undefined && order.id !== this.last?.id;
    if (order && this.owesOutcome) this.last = { id: order.id, outcome: this.obey(order) };
  }

  stop(): void {
    this.goBack?.();
    this.goBack = undefined;
  }

  private obey(order: Order): Outcome {
    const { logs } = this.subject;
    if (order.kind === 'snapshot') this.subject.snapshot();
    else if (logs && order.kind === 'logs') return this.subject.collectLogs() ? 'done' : 'empty';
    else if (logs && order.kind === 'log-level' && LOG_LEVELS.includes(order.level))
      this.logAt(order.level, order.seconds, logs);
    else return 'unsupported';
    return 'done';
  }

  /** Levels are only ever lowered, so that a crash meanwhile has the lines that it would have had. */
  private logAt(level: LogLevel, seconds: number, { logger, backend }: NonNullable<Subject['logs']>): void {
    this.stop();
    if (!(seconds > 0)) return;
    const { clock, collectLogs } = this.subject;
    const usualOfBackend = backend.levelOf('');
    const usual = new Map<LogModule, Threshold>();
    const lowerModules = (): void => {
      for (const module of logger.modules) {
        if (usual.has(module) || passes(level, module.level)) continue;
        usual.set(module, module.level);
        module.level = level;
      }
    };
    if (!passes(level, usualOfBackend)) backend.setLevel(level);
    lowerModules();
    const timers = [
      every(clock, COLLECT_MS, () => {
        lowerModules();
        collectLogs();
      }),
      clock.after(seconds * 1000, () => this.stop()),
    ];
    this.goBack = () => {
      for (const cancel of timers) cancel();
      collectLogs();
      backend.setLevel(usualOfBackend);
      // One that the program or the shell has changed meanwhile stays so.
      for (const [module, before] of usual) if (module.level === level) module.level = before;
    };
  }
}
