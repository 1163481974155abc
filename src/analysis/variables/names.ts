import { FieldtraceError } from '../../model/errors.js';
import type { Nearby } from '../../symbols/dwarf/declarations.js';
import { arrayOf, pointerTo, type Type, UNKNOWN } from '../../symbols/dwarf/type.js';
import { qualified } from '../../symbols/dwarf/type-reader.js';
import { EM_ARM } from '../../symbols/elf/elf-file.js';
import type { CTypes } from './c-types.js';
import type { CrashMemory } from './crash-memory.js';
import type { FrameScope } from './frame-scope.js';
import { valueOfGlobal } from './locations.js';
import { membersOf } from './members.js';
import type { Name, TypeName } from './syntax.js';
import { Value } from './value.js';

/** What the names in an expression mean in one frame. */
export class Names {
  private readonly near: Nearby;

  constructor(
    private readonly memory: CrashMemory,
    private readonly types: CTypes,
    private readonly scope: FrameScope | undefined,
  ) {
    this.near = { unit: scope?.entry?.unit };
  }

  /** As in C: the frame's variables, then the members of `this`, then what the whole program has. */
  value(name: Name): Value | undefined {
    const isPlain = !name.isGlobal && name.file === undefined;
    return (
      (isPlain ? this.local(name) : undefined) ??
      this.global(name) ??
      this.constant(name.path) ??
      this.symbol(name.path)
    );
  }

  isType(path: string): boolean {
    return !this.local({ path }) && !this.memory.image.symbols.named(path) && this.baseType(path) !== undefined;
  }

  type({ base, qualifiers, declarators }: TypeName): Type {
    const found = this.baseType(base);
    if (!found) throw new FieldtraceError('not-found', `The firmware has no type ${base}.`);
    return declarators.reduce<Type>(
      (type, each) => (each === '*' ? pointerTo(type, this.types.wordSize) : arrayOf(type, each)),
      qualifiers.reduce(qualified, found),
    );
  }

  private baseType(name: string): Type | undefined {
    return (
      this.types.fromKeywords(name) ??
      this.types.fromHeaders(name) ??
      this.memory.image.declarations.type(name, this.near)
    );
  }

  private local({ path, ordinal = 1 }: Name): Value | undefined {
    const locals = this.scope?.locals ?? [];
    const named = locals.filter(({ name }) => name === path);
    // Arguments are listed first, but any other variable hides them.
    const own = named.toSorted((a, b) => Number(a.isArgument) - Number(b.isArgument))[ordinal - 1];
    const self = own ? undefined : locals.find(({ name, isArgument }) => name === 'this' && isArgument);
    return own?.value ?? (self && membersOf(self.value.target).find(({ name }) => name === path)?.value);
  }

  private global({ path, file, ordinal, isGlobal }: Name): Value | undefined {
    const { declarations } = this.memory.image;
    const listed = ordinal || isGlobal ? declarations.globals.filter(({ name }) => name === path) : [];
    const global =
      ordinal || listed.length === 1
        ? listed[(ordinal ?? 1) - 1]
        : declarations.global(path, { unit: isGlobal ? undefined : this.near.unit, file });
    return global && valueOfGlobal(this.memory, global);
  }

  private constant(path: string): Value | undefined {
    const { memory, types } = this;
    const computed = (type: Type, bits: bigint): Value => new Value(memory, type, { kind: 'computed', bits });
    if (path === 'true' || path === 'false') return computed(types.bool, BigInt(path === 'true'));
    if (path === 'NULL' || path === 'nullptr')
      return computed(this.type({ base: 'void', qualifiers: [], declarators: ['*'] }), 0n);
    const enumerator = memory.image.symbols.named(path)
      ? undefined
      : memory.image.declarations.enumerator(path, this.near);
    return enumerator && computed(enumerator.type, enumerator.value);
  }

  /** A function, or a symbol of which only the address is known. */
  private symbol(path: string): Value | undefined {
    const { symbols, debug, declarations, elf } = this.memory.image;
    const symbol = symbols.named(path);
    if (!symbol) return undefined;
    const subprogram = debug.subprogramAt(symbol.start);
    const entry = subprogram?.ranges[0]?.start === symbol.start ? debug.entries.at(subprogram.offset) : undefined;
    if (!entry) return Value.at(this.memory, UNKNOWN, symbol.start);
    // A pointer to Thumb code is odd, and an expression that compares the two should hold.
    const isThumb = elf.machine === EM_ARM && (elf.entry & 1) === 1;
    return Value.at(this.memory, declarations.types.describedBy(entry), symbol.start + Number(isThumb));
  }
}
