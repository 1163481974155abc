import { FieldtraceError } from '../../model/errors.js';
import { type Element, parseXml } from './xml.js';

/** The bits of registers are most of a file, and no finding needs them. */
const SKIPPED = new Set(['fields', 'licenseText', 'vendorExtensions']);
const MAX_BYTES = 64 * 2 ** 20;
const MAX_DERIVATIONS = 16;
const MAX_NAME_LENGTH = 100;

/** What lies at an address of a chip. */
export interface PeripheralPlace {
  peripheral: string;
  description?: string;
  offset: number;
  /** With the clusters around it: `CH[2].CTRL`. */
  register?: string;
  /** Such as `read-only`. */
  access?: string;
}

/** Whether a file is XML, and so meant as an SVD file: no other kind that a build makes begins like this. */
export function isSvd(file: Uint8Array): boolean {
  return /^\s*<(?:\?xml|!--|device[\s>])/.test(textOf(file.subarray(0, 1024)));
}

/** Names are ASCII, so the encoding that the file declares matters only if it is UTF-16. */
function textOf(file: Uint8Array): string {
  const utf16 = file[0] === 0xff && file[1] === 0xfe ? 'utf-16le' : file[0] === 0xfe && file[1] === 0xff && 'utf-16be';
  return new TextDecoder(utf16 || 'utf-8').decode(file);
}

/** A microcontroller's peripherals and interrupts, from its CMSIS-SVD file. */
export class Chip {
  readonly name: string;
  private readonly peripherals: Element[];
  private readonly registerBits: number;
  private readonly interrupts = new Map<number, string>();

  /** Throws a `FieldtraceError` that names the cause if the bytes are no SVD file. */
  constructor(file: Uint8Array) {
    if (file.length > MAX_BYTES) throw new FieldtraceError('bad-input', 'The SVD file is larger than 64 MiB.');
    const device = isSvd(file) ? parseXml(textOf(file), SKIPPED) : undefined;
    const peripherals = device?.name === 'device' ? childOf(device, 'peripherals') : undefined;
    if (!device || !peripherals)
      throw new FieldtraceError('bad-input', 'This is not an SVD file: it has no <device> with <peripherals>.');
    this.name = nameOf(device);
    this.registerBits = numberOf(childOf(device, 'size')) ?? 32;
    this.peripherals = peripherals.children;
    for (const interrupt of this.peripherals.flatMap(({ children }) => children)) {
      const number = interrupt.name === 'interrupt' ? numberOf(childOf(interrupt, 'value')) : undefined;
      if (number !== undefined && !this.interrupts.has(number)) this.interrupts.set(number, nameOf(interrupt));
    }
  }

  interruptName(irq: number): string | undefined {
    return this.interrupts.get(irq);
  }

  /** Of peripherals that share an address, the first that has a register there. */
  placeOf(address: number): PeripheralPlace | undefined {
    let inBlock: PeripheralPlace | undefined;
    const byName = namesIn(this.peripherals);
    for (const element of this.peripherals) {
      const get = inherited(element, byName);
      const instance = instanceAt(element, get, address - (numberOf(get('baseAddress')[0]) ?? Number.NaN));
      if (!instance) continue;
      const { name: peripheral, offset } = instance;
      const description = get('description')[0]?.text.trim().replace(/\s+/g, ' ').slice(0, 200) || undefined;
      const bits = numberOf(get('size')[0]) ?? this.registerBits;
      const register = registerAt(get('registers')[0]?.children ?? [], offset, bits);
      if (register) return { peripheral, description, offset, ...register };
      const isInside = get('addressBlock').some((block) => {
        const within = offset - (numberOf(childOf(block, 'offset')) ?? 0);
        return within >= 0 && within < (numberOf(childOf(block, 'size')) ?? 0);
      });
      // Vendors give some blocks a size that reaches over the next peripheral.
      if (isInside && offset < (inBlock?.offset ?? Number.POSITIVE_INFINITY))
        inBlock = { peripheral, description, offset };
    }
    return inBlock;
  }
}

type Getter = (name: string) => Element[];

function registerAt(
  elements: Element[],
  offset: number,
  bits: number,
): { register: string; access?: string } | undefined {
  const byName = namesIn(elements);
  for (const element of elements) {
    const get = inherited(element, byName);
    const instance = instanceAt(element, get, offset - (numberOf(get('addressOffset')[0]) ?? Number.NaN));
    if (!instance) continue;
    const size = numberOf(get('size')[0]) ?? bits;
    if (element.name === 'register' && instance.offset < size / 8)
      return { register: instance.name, access: get('access')[0]?.text.trim() };
    if (element.name !== 'cluster') continue;
    const inner = registerAt([...get('register'), ...get('cluster')], instance.offset, size);
    if (inner) return { ...inner, register: `${instance.name}.${inner.register}` };
  }
  return undefined;
}

/** Of an element that may be an array, the one in which an offset from the first lies, and the offset within that. */
function instanceAt(element: Element, get: Getter, offset: number): { name: string; offset: number } | undefined {
  if (!(offset >= 0)) return undefined;
  const [count, step] = [numberOf(get('dim')[0]), numberOf(get('dimIncrement')[0])];
  if (!count || !step) return { name: nameOf(element), offset };
  const index = Math.min(Math.floor(offset / step), count - 1);
  const labels = get('dimIndex')[0]?.text.trim() ?? '';
  const [, digits, letter] = /^(?:(\d+)-\d+|([A-Z])-[A-Z])$/.exec(labels) ?? [];
  const ranged = digits ? String(Number(digits) + index) : letter && String.fromCharCode(letter.charCodeAt(0) + index);
  const label = ranged ?? (labels.split(',')[index]?.trim() || String(index));
  return { name: nameOf(element).replace('%s', () => label.slice(0, MAX_NAME_LENGTH)), offset: offset - index * step };
}

/** An element's children of a name, or else those of the sibling that it is derived from. */
function inherited(element: Element, siblings: () => Map<string, Element>): Getter {
  return (name) => {
    let source: Element | undefined = element;
    for (let i = 0; source && i < MAX_DERIVATIONS; i++) {
      const own = source.children.filter((child) => child.name === name);
      if (own.length > 0 || source.derivedFrom === undefined) return own;
      source = siblings().get(source.derivedFrom.split('.').at(-1) ?? '');
    }
    return [];
  };
}

function namesIn(elements: readonly Element[]): () => Map<string, Element> {
  let names: Map<string, Element> | undefined;
  return () => {
    names ??= new Map(elements.map((element) => [nameOf(element), element]));
    return names;
  };
}

function childOf({ children }: Element, name: string): Element | undefined {
  return children.find((child) => child.name === name);
}

function nameOf(element: Element): string {
  return childOf(element, 'name')?.text.trim().slice(0, MAX_NAME_LENGTH) ?? '';
}

/** Decimal, hex after `0x`, or binary after `#`. */
function numberOf(element: Element | undefined): number | undefined {
  const value = Number(element?.text.trim().replace(/^\+/, '').replace(/^#/, '0b') || Number.NaN);
  return Number.isSafeInteger(value) ? value : undefined;
}
