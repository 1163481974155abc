import type { CrashRecord, CrashReport, Frame } from '../../model/crash.js';
import { FieldtraceError } from '../../model/errors.js';
import { parseWord } from '../../model/hex.js';
import { isLibraryFile } from '../../model/library-files.js';
import { known } from '../../model/records.js';
import type {
  CrashInspection,
  FrameChoice,
  GlobalsPage,
  GlobalsQuery,
  Missing,
  Variable,
} from '../../model/variables.js';
import { countOf } from '../../model/wording/display.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import { analyzeCrash } from '../analyze.js';
import { CPUS } from '../cpu/list.js';
import { type Stacks, unwindStacks } from '../stacks.js';
import { CrashMemory } from './crash-memory.js';
import { describe, type Limits, quoted, weightOf } from './describe.js';
import { evaluate } from './evaluator.js';
import { type FrameScope, type Local, scopesOf } from './frame-scope.js';
import { valueOfGlobal } from './locations.js';

const LIMITS = {
  expression: { depth: 16, elements: 256, members: 4000, textBytes: 4096 },
  local: { depth: 8, elements: 256, members: 1000, textBytes: 256 },
  /** For a list in which a variable has one line. */
  brief: { depth: 2, elements: 16, members: 32, textBytes: 256 },
  bare: { depth: 0, elements: 0, members: 0, textBytes: 64 },
} satisfies Record<string, Limits>;

/** In one answer, variables after this many values come without members, and after twice as many not at all. */
const MAX_VALUES = 50_000;
const MAX_GLOBALS = 500;

interface Stack {
  frames: Frame[];
  scopes: FrameScope[];
}

/** The variables of one crash. Each answer is bounded, is plain JSON, and is worked out when it is asked for. */
export class Inspection implements CrashInspection {
  /** The analysis, without variables. */
  readonly report: CrashReport;
  private stacks: Stacks | undefined;
  private cachedMemory: CrashMemory | undefined;
  private readonly scopes = new Map<number, FrameScope[]>();

  constructor(
    private readonly image: FirmwareImage,
    private readonly crash: CrashRecord,
  ) {
    this.report = analyzeCrash(image, crash, () => {
      this.stacks = unwindStacks(image, crash);
      return this.stacks;
    });
  }

  /** The analysis with `variables` in each frame. It has none if the ELF file is of another build. */
  reportWith(wanted: 'arguments' | 'variables'): CrashReport {
    const { report } = this;
    if (this.obstacle !== undefined) return report;
    const spent = { values: 0 };
    const fill = ({ frames, scopes }: Stack): Frame[] =>
      frames.map((frame, i) => ({ ...frame, variables: describeLocals(scopes[i], wanted, spent) }));
    const frames = fill(this.stackAt(-1));
    return known({
      ...report,
      frames,
      threads: report.threads?.map((thread, i) => ({ ...thread, frames: fill(this.stackAt(i)) })),
    });
  }

  variables(choice: FrameChoice = {}): Variable[] {
    const stack = this.stackOf(choice);
    return describeLocals(stack.scopes[frameIn(stack, choice)], 'variables', { values: 0 });
  }

  globals({ search = '', application, offset = 0, limit = 50 }: GlobalsQuery = {}): GlobalsPage {
    const { memory } = this;
    const all = this.image.declarations.globals;
    const wanted = search.toLowerCase();
    const matching = all.flatMap(({ name, file }, i) =>
      name.toLowerCase().includes(wanted) && !(application && (name.startsWith('_') || isLibraryFile(file))) ? i : [],
    );
    const start = Math.max(0, offset);
    const items = matching.slice(start, start + Math.max(0, Math.min(limit, MAX_GLOBALS))).flatMap((i) => {
      const global = all[i];
      if (!global) return [];
      const { name, file } = global;
      let ordinal = 1;
      while (all[i - ordinal]?.name === name) ordinal++;
      const expression = `::${quoted(name)}${ordinal > 1 || all[i + 1]?.name === name ? `#${ordinal}` : ''}`;
      return known({ ...describe(name, valueOfGlobal(memory, global), expression, LIMITS.brief), file, expression });
    });
    return { items, total: matching.length };
  }

  evaluate(expression: string, choice: FrameChoice = {}): Variable {
    const stack = this.stackOf(choice);
    const index = frameIn(stack, choice);
    const scope = stack.scopes[index];
    const isTop = choice.thread === undefined && scope?.activation === stack.scopes[0]?.activation;
    const value = evaluate(expression, {
      memory: this.memory,
      scope,
      register: (name) => this.register(name, scope, isTop),
      hint(name) {
        const at = stack.scopes.findIndex(({ locals }) => locals.some((local) => local.name === name));
        return at < 0 || at === index ? undefined : `Frame ${at}, in ${stack.frames[at]?.function}, has one.`;
      },
    });
    return describe(expression.trim(), value, expression.trim(), LIMITS.expression);
  }

  /** Why no value can be trusted. */
  private get obstacle(): string | undefined {
    const { symbols } = this.report;
    if (symbols?.message !== undefined && symbols.state !== 'matched') return symbols.message;
    if (!this.stacks) return 'This crash is of a script, which has no variables in an ELF file.';
    return this.image.debug.entries.units.length === 0
      ? 'The ELF file has no debug information. Build with -g.'
      : undefined;
  }

  private get memory(): CrashMemory {
    const { obstacle, stacks } = this;
    if (obstacle !== undefined || !stacks) throw new FieldtraceError('bad-input', obstacle ?? '');
    this.cachedMemory ??= new CrashMemory(this.image, stacks.memory);
    return this.cachedMemory;
  }

  private get registerNames(): readonly string[] {
    const { arch } = this.crash;
    return (arch && CPUS[arch]?.registerNames) ?? [];
  }

  private register(name: string, scope: FrameScope | undefined, isTop: boolean): bigint | Missing | undefined {
    if (name === 'pc' && scope) return BigInt(scope.activation.address);
    const number = this.registerNames.indexOf(name);
    const text = Object.hasOwn(this.report.registers, name) ? this.report.registers[name] : undefined;
    if (number < 0 && text === undefined) return undefined;
    const unwound = number < 0 ? undefined : (scope?.activation.registers?.read(number).bits ?? 'optimized-out');
    if (typeof unwound === 'bigint' || (unwound && !isTop)) return unwound;
    return isTop && text !== undefined && /^0x[\da-f]+$/i.test(text) ? BigInt(text) : 'not-captured';
  }

  private stackOf({ thread }: FrameChoice): Stack {
    if (thread === undefined) return this.stackAt(-1);
    const { threads = [] } = this.report;
    const isIt = (name: string | undefined, address: string | undefined): boolean =>
      name === thread ||
      (address !== undefined && /^0x[\da-f]+$/i.test(thread) && parseWord(address) === parseWord(thread));
    const index = threads.findIndex(({ name, address }) => isIt(name, address));
    if (index >= 0 || (!this.report.inInterrupt && isIt(this.report.thread, this.report.threadAddress)))
      return this.stackAt(index);
    const names = threads.map(({ name, address }) => name ?? address).join(', ');
    const others = names ? `It has ${names}.` : 'It came without a list of threads.';
    throw new FieldtraceError('not-found', `The crash has no thread ${thread}. ${others}`);
  }

  /** Of a thread by its place in the report, or with -1 of the code that crashed. */
  private stackAt(index: number): Stack {
    const { memory, report, stacks } = this;
    const thread = report.threads?.[index];
    const { frames } = thread ?? report;
    let scopes = this.scopes.get(index);
    if (!scopes) {
      const address = thread && parseWord(thread.address);
      const backtrace = thread
        ? stacks?.threads.find((each) => each.address === address)?.backtrace
        : stacks?.backtrace;
      const machine = backtrace?.frames ?? [];
      const hasCrashed = machine[0] === stacks?.backtrace.frames[0];
      scopes = scopesOf(
        memory,
        frames,
        machine,
        hasCrashed ? { byName: report.registers, names: this.registerNames } : undefined,
      );
      this.scopes.set(index, scopes);
    }
    return { frames, scopes };
  }
}

/** A crash without frames still has globals, which frame 0 then stands for. */
function frameIn({ frames }: Stack, { frame = 0 }: FrameChoice): number {
  if (frame === 0 || frames[frame]) return frame;
  throw new FieldtraceError(
    'not-found',
    `There is no frame ${frame}. The stack has ${countOf(frames.length, 'frame')}, counted from 0.`,
  );
}

function describeLocals(
  scope: FrameScope | undefined,
  wanted: 'arguments' | 'variables',
  spent: { values: number },
): Variable[] {
  const locals = spent.values < 2 * MAX_VALUES ? (scope?.locals ?? []) : [];
  const seen = new Map<string, number>();
  const paths = new Map<Local, string>();
  for (const local of locals.toSorted((a, b) => Number(a.isArgument) - Number(b.isArgument))) {
    const ordinal = (seen.get(local.name) ?? 0) + 1;
    seen.set(local.name, ordinal);
    paths.set(local, quoted(local.name) + (ordinal > 1 ? `#${ordinal}` : ''));
  }
  return locals.flatMap((local) => {
    if ((wanted === 'arguments' && !local.isArgument) || spent.values >= 2 * MAX_VALUES) return [];
    const limits = wanted === 'arguments' || spent.values > MAX_VALUES ? LIMITS.bare : LIMITS.local;
    const { name, type, ...facts } = describe(local.name, local.value, paths.get(local) ?? '', limits);
    const earlier = facts.missing && local.atEntry;
    const atEntry = earlier ? describe(name, earlier, '', LIMITS.bare).value : undefined;
    const variable: Variable = known({ name, type, argument: local.isArgument || undefined, ...facts, atEntry });
    spent.values += weightOf(variable);
    return variable;
  });
}
