import { type Clock, systemClock } from '../clock.js';
import { parseStack } from '../stack.js';
import { type Channel, type LogEntry, passes, type Threshold, withLazyMessage } from './entry.js';
import { format, formatShelter } from './format.js';

export interface LogBackend {
  name: string;
  /** Default: whatever the modules let through. */
  level?: Threshold;
  /** It writes a line piece by piece, instead of when that is complete. */
  takesPieces?: boolean;
  /** Entries must name the function that logged them, which costs a stack trace for each. */
  takesFunction?: boolean;
  write(entry: LogEntry): void;
  /** The program is about to end: write what waits, and from now on each entry at once. */
  panic?(): void;
}

export interface LoggerOptions {
  /** Default: the system's. */
  clock?: Clock;
  /** For modules that name none. Default: info. */
  level?: Threshold;
  /** Sees every entry that a module lets through, before the backends. */
  hook?(entry: LogEntry): void;
}

export interface ModuleOptions {
  level?: Threshold;
  /** Default: printf. */
  syntax?: 'printf' | 'shelter';
}

/** A format for the values that follow it, or a function that runs only if the text is wanted. */
export type Message = string | (() => string);

/** A backend's place in a logger, with its own filters. */
export class BackendControl {
  /** A halted backend misses what is logged meanwhile. */
  isHalted = false;
  /** How many entries it threw on. */
  failures = 0;
  private level: Threshold;
  private readonly byModule = new Map<string, Threshold>();

  constructor(
    readonly backend: LogBackend,
    readonly remove: () => void,
  ) {
    this.level = backend.level ?? 'debug';
  }

  /** Without a module, for all. */
  setLevel(level: Threshold, module?: string): void {
    if (module !== undefined) {
      this.byModule.set(module, level);
      return;
    }
    this.level = level;
    this.byModule.clear();
  }

  levelOf(module: string): Threshold {
    return this.byModule.get(module) ?? this.level;
  }
}

export class Logger {
  readonly clock: Clock;
  /** Entries that their module let through, and that it did not. */
  readonly counts = { logged: 0, filtered: 0 };
  private readonly byName = new Map<string, LogModule>();
  private readonly levels = new Map<string, Threshold>();
  private isPanicking = false;
  private controls: readonly BackendControl[] = [];

  constructor(private readonly options: LoggerOptions = {}) {
    this.clock = options.clock ?? systemClock();
  }

  get modules(): LogModule[] {
    return [...this.byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get backends(): readonly BackendControl[] {
    return this.controls;
  }

  /** The options count the first time that a name is asked for. */
  module(name: string, { level = this.options.level ?? 'info', syntax }: ModuleOptions = {}): LogModule {
    const module =
      this.byName.get(name) ?? new LogModule(this, name, level, syntax === 'shelter' ? formatShelter : format);
    this.byName.set(name, module);
    return module;
  }

  addBackend(backend: LogBackend): BackendControl {
    const control = new BackendControl(backend, () => {
      this.controls = this.controls.filter((other) => other !== control);
    });
    this.controls = [...this.controls, control];
    for (const [module, level] of this.levels) limit(control, level, module);
    if (this.isPanicking) backend.panic?.();
    return control;
  }

  /** Sets a module's filter in every backend, present or future, but never below a backend's own `level`. */
  setLevel(level: Threshold, module: string): void {
    this.levels.set(module, level);
    for (const control of this.controls) limit(control, level, module);
  }

  /** For a fatal error, after which nothing that waits would be printed. Every backend writes at once from now on. */
  panic(): void {
    if (this.isPanicking) return;
    this.isPanicking = true;
    for (const control of this.controls) {
      try {
        control.backend.panic?.();
      } catch {
        control.failures++;
      }
    }
  }

  /** A line without a level or a module, as printk gives. */
  print(message: string): void {
    this.write({ uptimeMs: this.clock.uptimeMs(), message });
  }

  /** Hands out an entry. `isJoined` marks a whole line whose pieces have been handed out already. */
  write(entry: LogEntry, isJoined = false): void {
    if (!entry.piece) {
      this.counts.logged++;
      this.options.hook?.(entry);
    }
    for (const control of this.controls) {
      const isWanted = control.backend.takesPieces ? !isJoined : !entry.piece;
      if (!isWanted || control.isHalted || !passes(entry.level, control.levelOf(entry.module ?? ''))) continue;
      try {
        control.backend.write(entry);
      } catch {
        // Logging must not take down its caller, nor the other backends.
        control.failures++;
      }
    }
  }
}

function limit(control: BackendControl, level: Threshold, module: string): void {
  const { level: own = 'debug' } = control.backend;
  control.setLevel(level === 'off' || passes(level, own) ? level : own, module);
}

/** A line that has no break yet. */
export interface OpenLine {
  add(message: Message, ...values: unknown[]): void;
  end(message?: Message, ...values: unknown[]): void;
}

type Emit = (message: Message, ...values: unknown[]) => void;

export class LogModule {
  readonly debug: Emit = this.at('debug');
  readonly info: Emit = this.at('info');
  readonly warning: Emit = this.at('warning');
  readonly error: Emit = this.at('error');
  readonly critical: Emit = this.at('critical');
  readonly fatal: Emit = this.at('fatal');
  readonly test: Emit = this.at('test');

  constructor(
    private readonly logger: Logger,
    readonly name: string,
    /** May be changed at any time. */
    public level: Threshold,
    private readonly formatter: typeof format,
  ) {}

  /** The bytes are copied. */
  hexdump(level: Channel, data: Uint8Array, message: Message = '', ...values: unknown[]): void {
    if (this.admits(level))
      this.logger.write(this.entry({ level, function: this.caller(), data: Uint8Array.from(data) }, message, values));
  }

  /** Begins a line without a break. */
  begin(level: Channel, first: Message, ...firstValues: unknown[]): OpenLine {
    let pieces: LogEntry[] | undefined = this.admits(level) ? [] : undefined;
    const head = { level, function: pieces && this.caller() };
    const write = (piece: LogEntry['piece'], message: Message, values: unknown[]): void => {
      if (!pieces) return;
      const entry = this.entry({ ...head, piece }, message, values);
      pieces.push(entry);
      this.logger.write(entry);
    };
    write('first', first, firstValues);
    return {
      add: (message, ...values) => write('more', message, values),
      end: (message = '', ...values) => {
        write('last', message, values);
        const all = pieces;
        pieces = undefined;
        if (all)
          this.logger.write(
            this.entry(head, () => all.map((piece) => piece.message).join(''), []),
            true,
          );
      },
    };
  }

  private at(level: Channel): Emit {
    return (message, ...values) => {
      if (this.admits(level)) this.logger.write(this.entry({ level, function: this.caller() }, message, values));
    };
  }

  /** The name of the function that called the method that calls this. */
  private caller(): string | undefined {
    if (!this.logger.backends.some(({ backend }) => backend.takesFunction)) return undefined;
    const name = parseStack(new Error().stack ?? '')[2]?.function ?? '';
    return name.startsWith('anonymous@') ? undefined : /\w+$/.exec(name.replace(/ \[as .*/, ''))?.[0];
  }

  private admits(level: Channel): boolean {
    const isAdmitted = passes(level, this.level);
    if (!isAdmitted) this.logger.counts.filtered++;
    return isAdmitted;
  }

  /** A message without values is not a format, so text from elsewhere can be logged as it is. */
  private entry(
    fields: Pick<LogEntry, 'level' | 'function' | 'data' | 'piece'>,
    message: Message,
    values: unknown[],
  ): LogEntry {
    return withLazyMessage({ ...fields, module: this.name, uptimeMs: this.logger.clock.uptimeMs() }, () =>
      typeof message === 'function' ? message() : values.length === 0 ? message : this.formatter(message, ...values),
    );
  }
}
