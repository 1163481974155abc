import { withoutThumbBit } from '../../model/cortex-m.js';
import type { Finding, InterruptReport } from '../../model/findings.js';
import { parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import { listOf, type Scene } from './scene.js';

/** Armv7-M B3.2 and B3.4. */
const Register = { iser: 0xe000e100, ispr: 0xe000e200, iabr: 0xe000e300, ipr: 0xe000e400 };
const [ICSR, VTOR, SHPR, SHCSR] = [0xe000ed04, 0xe000ed08, 0xe000ed18, 0xe000ed24];
const MAX_IRQS = 496;
const FIRST_IRQ = 16;
/** The core's own that are no faults: the bit of SHCSR that says each is active, and that of ICSR for pending. */
const EXCEPTIONS = [
  { number: 2, name: 'NMI', pendingBit: 31 },
  { number: 11, name: 'SVCall', activeBit: 7 },
  { number: 14, name: 'PendSV', activeBit: 10, pendingBit: 28 },
  { number: 15, name: 'SysTick', activeBit: 11, pendingBit: 26 },
];

/** The interrupts of a Cortex-M that were enabled, active or pending, if the dump has the NVIC's registers. */
export function readInterrupts(scene: Scene): InterruptReport[] {
  const { crash, memory } = scene.dump;
  if (crash.arch !== 'cortex-m' || !Object.values(Register).some((address) => memory.from(address))) return [];
  const isSet = (base: number, bit: number | undefined): true | undefined =>
    (bit !== undefined && (((memory.u32(base + (bit >> 5) * 4) ?? 0) >>> (bit & 31)) & 1) === 1) || undefined;
  // Armv6-M has no register of active interrupts, but the xPSR names the innermost.
  const innermost = crash.capture.contextLost ? 0 : parseWord(crash.registers.xpsr ?? '0') & 0x1ff;
  const own = EXCEPTIONS.map(({ number, name, activeBit, pendingBit }) => ({
    number: number - FIRST_IRQ,
    name,
    // A kernel raises its panics by a supervisor call, which is then active as a fault's handler is.
    active: number === innermost || (name !== 'SVCall' && isSet(SHCSR, activeBit)) || undefined,
    pending: isSet(ICSR, pendingBit),
    priority: number >= 4 ? memory.read(SHPR + number - 4, 1) : undefined,
  }));
  const external = Array.from({ length: MAX_IRQS }, (_, irq) => ({
    number: irq,
    name: scene.dump.image.chip?.interruptName(irq) ?? `IRQ ${irq}`,
    active: irq + FIRST_IRQ === innermost || isSet(Register.iabr, irq),
    pending: isSet(Register.ispr, irq),
    enabled: isSet(Register.iser, irq),
    priority: memory.read(Register.ipr + irq, 1),
  }));
  return [...own, ...external]
    .filter((each: InterruptReport) => each.active || each.pending || each.enabled)
    .map((each) => known({ ...each, handler: handlerOf(scene, each.number) }));
}

function handlerOf({ dump, rtos }: Scene, irq: number): string | undefined {
  const { image, memory, typed } = dump;
  const slot = (memory.u32(VTOR) ?? -Infinity) + (irq + FIRST_IRQ) * 4;
  const vector = memory.u32(slot) ?? (typed.memory.upTo(slot, 4).length === 4 ? image.memory.u32(slot) : undefined);
  const nameAt = (address: number | undefined): string | undefined =>
    address && image.symbols.functionStartingAt(withoutThumbBit(address))
      ? image.locate(withoutThumbBit(address)).at(-1)?.function
      : undefined;
  const direct = nameAt(vector);
  const isWrapped = irq >= 0 && (direct === undefined || rtos?.functions.test(direct));
  return (isWrapped ? nameAt(rtos?.handlerOf?.(dump, irq)) : undefined) ?? direct;
}

/** A tick or a switch of threads comes due during any fault handler, and a disabled interrupt may be pending for ever. */
export function findInterrupts(interrupts: readonly InterruptReport[]): Finding[] {
  const active = interrupts.filter((each) => each.active);
  const pending = interrupts.filter((each) => each.pending && each.enabled && !each.active);
  const clause = (list: InterruptReport[], state: string): string[] => {
    const names = list.map(({ name, handler }) => (name.startsWith('IRQ ') && handler ? `${name} (${handler})` : name));
    return list.length === 0 ? [] : [`${listOf(names)} ${list.length === 1 ? 'was' : 'were'} ${state}`];
  };
  const message = [...clause(active, 'active'), ...clause(pending, 'pending')].join(', and ');
  const evidence = [...active, ...pending].map(({ name, number, handler, priority }) => ({
    text: [
      `${name} is ${number < 0 ? `exception ${number + FIRST_IRQ}` : `interrupt ${number}`}`,
      ...(priority === undefined ? [] : [`with priority ${priority}`]),
      ...(handler === undefined ? [] : [`handled by ${handler}`]),
    ].join(', '),
  }));
  return message ? [{ kind: 'interrupts', message, evidence }] : [];
}
