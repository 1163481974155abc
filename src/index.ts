/// <reference types="node" preserve="true" />

export { type AnalysisOptions, loadSymbols, type Symbols } from './analysis/symbols.js';
export type { Decoder, DecoderOptions } from './formats/decoder.js';
export { createDecoder, decode, FORMAT_NAMES } from './formats/registry.js';
export {
  type CommandOutcome,
  type RunOptions,
  ShellClient,
  type ShellClientOptions,
  type UnsolicitedLine,
} from './gateway/shell/shell-client.js';
export {
  type CrashRecord,
  type CrashReport,
  type Frame,
  reportOf,
  type SourceLocation,
  type ThreadReport,
} from './model/crash.js';
export { type ErrorCode, FieldtraceError } from './model/errors.js';
export type { Evidence, Finding, HeapReport, InterruptReport, MpuReport } from './model/findings.js';
export type { LogLevel } from './model/log-levels.js';
export type {
  DeviceRecord,
  FieldRecord,
  LogRecord,
  MetricRecord,
  RebootRecord,
  SkippedRecord,
  TraceRecord,
} from './model/records.js';
export type {
  CrashInspection,
  FrameChoice,
  GlobalsPage,
  GlobalsQuery,
  GlobalVariable,
  Variable,
} from './model/variables.js';
export { compareVersions } from './model/versions.js';
