import { analyzeCrash } from '../../analysis/analyze.js';
import { isCompanion } from '../../analysis/companions.js';
import { Inspection as VariableInspection } from '../../analysis/variables/inspection.js';
import { decodeRawCrash } from '../../formats/registry.js';
import type { Inspection } from '../../model/api.js';
import type { InternedStrings } from '../../model/compact-log.js';
import type { CrashRecord, CrashReport, RawCrash, SourceLocation } from '../../model/crash.js';
import type { Answer, Question } from '../../model/crash-questions.js';
import { FieldtraceError } from '../../model/errors.js';
import type { SymbolFileTable } from '../../store/state/symbol-files.js';
import { sourceFilesOf } from '../../symbols/dwarf/source-files.js';
import { FirmwareImage } from '../../symbols/firmware-image.js';
import { Chip, isSvd } from '../../symbols/svd/chip.js';
import { answerWith } from './answers.js';
import { askOfFiles, type InspectionRequest, inspect } from './inspection.js';
import { type PackedSources, packSources } from './source-packing.js';

const MAX_CACHED_FILES = 4;
const MAX_CACHED_BYTES = 512 * 2 ** 20;

export interface ElfSummary {
  buildId: string;
  machine: string;
  hasDebugInfo: boolean;
  isCompanion?: boolean;
  /** It is an SVD file, and `machine` is the chip's name. */
  isChip?: boolean;
  strings: InternedStrings;
}

/** The work that needs an ELF file parsed. `blob` names the file's contents. */
export interface SymbolJobs {
  /** Parses a file and keeps it for `analyze`. It takes over the whole buffer of `elf`, rather than copy it. */
  load(blob: string, elf: Uint8Array): Promise<ElfSummary>;
  /** Undefined if a file has to be loaded first. An SVD file may be among the companions. */
  analyze(blob: string, raws: readonly RawCrash[], companions?: readonly string[]): Promise<CrashReport[] | undefined>;
  /** Undefined if the file has to be loaded first. */
  locate(blob: string, addresses: readonly number[]): Promise<SourceLocation[][] | undefined>;
  inspect(request: InspectionRequest): Promise<Inspection>;
  /** Undefined if a file has to be loaded first. */
  ask(blob: string, raw: RawCrash, companions: readonly string[], question: Question): Promise<Answer | undefined>;
  askOfFiles(request: InspectionRequest, index: number, question: Question): Promise<Answer>;
  /** Undefined if the file has to be loaded first. */
  packSources(blob: string, upload: Uint8Array): Promise<PackedSources | undefined>;
  close(): Promise<void>;
}

/** Runs a job, and if its file is not at hand, loads that and runs it again. */
export async function withFileLoaded<T>(
  jobs: SymbolJobs,
  files: SymbolFileTable,
  blobs: string | readonly string[],
  job: () => Promise<T | undefined>,
): Promise<T> {
  for (;;) {
    const result = await job();
    if (result) return result;
    for (const blob of [blobs].flat()) await jobs.load(blob, await files.bytesOf(blob));
  }
}

export class LocalSymbolJobs implements SymbolJobs {
  /** Least recently used first. */
  private readonly cache = new Map<string, FirmwareImage>();
  private readonly chips = new Map<string, Chip>();
  /** Someone who looks at a crash asks one question after another. */
  private lastAsked?: {
    files: string;
    image: FirmwareImage;
    raw: Uint8Array;
    crash: CrashRecord;
    inspection: VariableInspection;
  };

  async load(blob: string, elf: Uint8Array): Promise<ElfSummary> {
    if (isSvd(elf)) {
      const chip = this.chips.get(blob) ?? new Chip(elf);
      if (this.chips.size >= MAX_CACHED_FILES) this.chips.clear();
      this.chips.set(blob, chip);
      return {
        buildId: blob,
        machine: chip.name,
        hasDebugInfo: false,
        isChip: true,
        strings: { wordSize: 4, texts: {} },
      };
    }
    const image = this.cache.get(blob) ?? new FirmwareImage(elf);
    this.touch(blob, image);
    return {
      buildId: image.buildId,
      machine: image.elf.machineName,
      hasDebugInfo: !image.debug.isEmpty,
      isCompanion: isCompanion(image),
      strings: image.strings,
    };
  }

  async analyze(
    blob: string,
    raws: readonly RawCrash[],
    companions: readonly string[] = [],
  ): Promise<CrashReport[] | undefined> {
    const image = this.imageWith(blob, companions);
    return image && raws.map((raw) => analyzeCrash(image, crashIn(raw)));
  }

  async ask(
    blob: string,
    raw: RawCrash,
    companions: readonly string[],
    question: Question,
  ): Promise<Answer | undefined> {
    const image = this.imageWith(blob, companions);
    if (!image) return undefined;
    const files = companions.join();
    let last = this.lastAsked;
    if (last?.image !== image || last.files !== files || Buffer.compare(last.raw, raw.bytes) !== 0) {
      const crash = crashIn(raw);
      last = { files, image, raw: raw.bytes, crash, inspection: new VariableInspection(image, crash) };
    }
    this.lastAsked = last;
    return answerWith(last.inspection, last.crash, question);
  }

  async askOfFiles(request: InspectionRequest, index: number, question: Question): Promise<Answer> {
    return askOfFiles(request, index, question);
  }

  async packSources(blob: string, upload: Uint8Array): Promise<PackedSources | undefined> {
    const image = this.cache.get(blob);
    return image && packSources(upload, sourceFilesOf(image.debug));
  }

  async locate(blob: string, addresses: readonly number[]): Promise<SourceLocation[][] | undefined> {
    const image = this.cache.get(blob);
    return image && addresses.map((address) => (image.isCode(address) ? image.locate(address) : []));
  }

  async inspect(request: InspectionRequest): Promise<Inspection> {
    return inspect(request);
  }

  async close(): Promise<void> {
    this.cache.clear();
  }

  private imageWith(blob: string, companions: readonly string[]): FirmwareImage | undefined {
    const image = this.cache.get(blob);
    if (!image || !companions.every((other) => this.cache.has(other) || this.chips.has(other))) return undefined;
    image.chip = companions.map((other) => this.chips.get(other)).find(Boolean);
    image.companions = companions.flatMap((other) => this.cache.get(other) ?? []);
    this.touch(blob, image);
    return image;
  }

  private touch(blob: string, image: FirmwareImage): void {
    this.cache.delete(blob);
    this.cache.set(blob, image);
    const bytes = (): number => [...this.cache.values()].reduce((sum, { elf }) => sum + elf.bytes.length, 0);
    for (const older of this.cache.keys())
      if (older !== blob && (this.cache.size > MAX_CACHED_FILES || bytes() > MAX_CACHED_BYTES))
        this.cache.delete(older);
    if (this.lastAsked && ![...this.cache.values()].includes(this.lastAsked.image)) this.lastAsked = undefined;
  }
}

function crashIn(raw: RawCrash): CrashRecord {
  const crash = decodeRawCrash(raw);
  if (!crash) throw new FieldtraceError('bad-input', 'the stored bytes hold no crash');
  return crash;
}
