import { decodeRawCrash } from '../formats/registry.js';
import type { CrashReport, RawCrash } from '../model/crash.js';
import { FieldtraceError } from '../model/errors.js';
import { loadSymbols, type Symbols } from '../symbols/symbols.js';

const MAX_CACHED_FILES = 4;

export interface ElfSummary {
  buildId: string;
  machine: string;
  hasDebugInfo: boolean;
}

/** The work that needs an ELF file parsed. `blob` names the file's contents. */
export interface SymbolJobs {
  /** Parses a file and keeps it for `analyze`. */
  load(blob: string, elf: Uint8Array): Promise<ElfSummary>;
  /** Undefined if the file has to be loaded first. */
  analyze(blob: string, raw: RawCrash): Promise<CrashReport | undefined>;
  close(): Promise<void>;
}

export class LocalSymbolJobs implements SymbolJobs {
  /** Least recently used first. */
  private readonly cache = new Map<string, Symbols>();

  async load(blob: string, elf: Uint8Array): Promise<ElfSummary> {
    const symbols = this.cache.get(blob) ?? loadSymbols(elf);
    this.touch(blob, symbols);
    return { buildId: symbols.buildId, machine: symbols.machine, hasDebugInfo: symbols.hasDebugInfo };
  }

  async analyze(blob: string, raw: RawCrash): Promise<CrashReport | undefined> {
    const symbols = this.cache.get(blob);
    if (!symbols) return undefined;
    this.touch(blob, symbols);
    const crash = decodeRawCrash(raw);
    if (!crash) throw new FieldtraceError('bad-input', 'the stored bytes hold no crash');
    return symbols.analyze(crash);
  }

  async close(): Promise<void> {
    this.cache.clear();
  }

  private touch(blob: string, symbols: Symbols): void {
    this.cache.delete(blob);
    this.cache.set(blob, symbols);
    const [oldest] = this.cache.keys();
    if (oldest !== undefined && this.cache.size > MAX_CACHED_FILES) this.cache.delete(oldest);
  }
}
