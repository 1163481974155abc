import type { Memory } from '../../model/memory.js';
import type { Type } from '../../symbols/dwarf/type.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import { CrashMemory } from './crash-memory.js';
import { valueOfGlobal } from './locations.js';
import { Value } from './value.js';

/** Reads a dump by the firmware's own types: `global('_kernel')?.member('threads')?.target.member('base.prio')?.number`. */
export class TypedMemory {
  readonly memory: CrashMemory;

  constructor(
    private readonly image: FirmwareImage,
    dump: Memory,
  ) {
    this.memory = new CrashMemory(image, dump);
  }

  /** By its name in the symbol table, so that a name which the firmware lacks costs no search. */
  global(name: string): Value | undefined {
    const global = this.image.symbols.named(name) && this.image.declarations.global(name);
    return global?.address === undefined ? undefined : valueOfGlobal(this.memory, global);
  }

  /** Undefined if the firmware has no type of that name. */
  at(type: Type | string, address: number): Value | undefined {
    const found = typeof type === 'string' ? this.image.declarations.type(type) : type;
    return found && Value.at(this.memory, found, address);
  }
}
