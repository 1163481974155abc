import { readFileSync, type Stats, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { meaningfulFrames } from '../model/blame.js';
import type { CrashReport, Frame } from '../model/crash.js';
import { FieldtraceError, systemCodeOf } from '../model/errors.js';
import { known } from '../model/records.js';
import { excerptOf, linesOf } from '../model/source.js';
import { formatPlace } from '../model/wording/display.js';
import type { DecodingOptions } from './decoding.js';

const CONTEXT = 2;
const MAX_FILE_BYTES = 8 * 1024 * 1024;
/** A checkout writes an ELF file and its sources one after the other. */
const SAME_MOMENT_MS = 200;

interface SourceFile {
  changedAt: number;
  lines: string[];
}

/** Undefined if the system refuses. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (systemCodeOf(error) === undefined) throw error;
    return undefined;
  }
}

const statOf = (path: string): Stats | undefined => attempt(() => statSync(path, { throwIfNoEntry: false }));
const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;

/** The file below a folder whose path is the longest end of one that the build had, perhaps on another machine. */
export function findUnder(folder: string, built: string): string | undefined {
  const parts = formatPlace({ file: built.replaceAll('\\', '/') })
    .split('/')
    .filter((part) => part !== '' && part !== '..');
  return parts.map((_, i) => join(folder, ...parts.slice(i))).find(isFile);
}

/** Gives frames their lines from the source files on this machine. */
export class LocalSources {
  private readonly paths = new Map<string, string | undefined>();
  private readonly files = new Map<string, SourceFile>();

  /** `folder` has the sources if they are no longer where they were built. */
  constructor(
    private readonly elfPath: string,
    private readonly folder?: string,
  ) {
    if (folder !== undefined && !statOf(folder)?.isDirectory())
      throw new FieldtraceError(
        'file',
        `${folder}: There is no such folder. Give --sources the root of the source tree.`,
      );
  }

  /** As the options of a command ask. Of several ELF files, the first is the application's. */
  static for({ elf = [], sources, source }: DecodingOptions): LocalSources | undefined {
    const [path] = [elf].flat();
    return path === undefined || source === false ? undefined : new LocalSources(path, sources);
  }

  /**
   * `everywhere`: every frame of every thread gets the lines around its own. Otherwise only the frame that is likeliest to
   * hold the bug does, and the others of that stack get their own line.
   */
  addTo(report: CrashReport, everywhere: boolean): CrashReport {
    const builtAt = statOf(this.elfPath)?.mtimeMs ?? Number.POSITIVE_INFINITY;
    const [blamed] = meaningfulFrames(report);
    const withSource = (frame: Frame): Frame => {
      const file = frame.file === undefined ? undefined : this.read(frame.file);
      const excerpt = file && excerptOf(file.lines, frame.line ?? 0, everywhere || frame === blamed ? CONTEXT : 0);
      const newer = file && file.changedAt > builtAt + SAME_MOMENT_MS;
      return excerpt ? { ...frame, source: newer ? { ...excerpt, newer } : excerpt } : frame;
    };
    const threads = everywhere
      ? report.threads?.map((thread) => ({ ...thread, frames: thread.frames.map(withSource) }))
      : report.threads;
    return known({ ...report, frames: report.frames.map(withSource), threads });
  }

  /** Read again when it has changed, since `attach` runs while its user edits. */
  private read(built: string): SourceFile | undefined {
    if (!this.paths.has(built)) this.paths.set(built, this.find(built));
    const path = this.paths.get(built);
    const stats = path === undefined ? undefined : statOf(path);
    if (path === undefined || !stats?.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
    if (this.files.get(path)?.changedAt !== stats.mtimeMs) {
      const lines = linesOf(attempt(() => new TextDecoder().decode(readFileSync(path))) ?? '');
      this.files.set(path, { changedAt: stats.mtimeMs, lines });
    }
    return this.files.get(path);
  }

  private find(built: string): string | undefined {
    const given = this.folder === undefined ? undefined : findUnder(this.folder, built);
    // On Windows, to look at a path that begins with two slashes is to sign in to the machine that it names.
    if (given !== undefined || /^[\\/]{2}/.test(built)) return given;
    if (isAbsolute(built)) return built;
    // A build that keeps its paths relative usually lies somewhere inside its source tree.
    const roots = [dirname(resolve(this.elfPath))];
    for (let at = roots[0] as string; dirname(at) !== at; at = dirname(at)) roots.push(dirname(at));
    return [...roots, '.'].map((root) => join(root, built)).find(isFile);
  }
}
