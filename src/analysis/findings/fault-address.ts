import type { Finding } from '../../model/findings.js';
import { parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import { objectsAt } from '../rtos/objects.js';
import { bytes, type Scene } from './scene.js';
import { guardedThread } from './stack-overflow.js';

/** Structs are rarely larger, so a lower address is probably a member of one at address 0. */
const NULL_PAGE = 0x400;

interface Meaning {
  is: string;
  evidence?: (string | undefined)[];
  guess?: boolean;
}

export function findFaultAddress(scene: Scene): Finding[] {
  const { faultAddress } = scene.dump.crash;
  const address = faultAddress === undefined ? Number.NaN : parseWord(faultAddress);
  const meaning = Number.isNaN(address)
    ? undefined
    : (inStack(scene, address) ?? inChip(scene, address) ?? inImage(scene, address));
  if (!meaning) return [];
  const evidence = (meaning.evidence ?? []).flatMap((text) => (text ? { text } : []));
  return [
    known({
      kind: 'fault-address' as const,
      message: `${faultAddress} is ${meaning.is}`,
      guess: meaning.guess,
      evidence,
    }),
  ];
}

function inStack(scene: Scene, address: number): Meaning | undefined {
  const guarded = guardedThread(scene, address);
  if (guarded?.area) {
    const evidence = [`It lies ${bytes(guarded.area.start - address)} below the end of that stack`];
    return { is: `in the stack guard of ${guarded.label}`, evidence };
  }
  const owner = scene.threads.find(
    ({ area }) => area && address >= area.start && address < area.start + (area.size ?? 0),
  );
  return owner && { is: `in the stack of ${owner.label}` };
}

function inChip({ dump }: Scene, address: number): Meaning | undefined {
  const { chip } = dump.image;
  const place = chip?.placeOf(address);
  if (!chip || !place) return undefined;
  const { peripheral, description, offset, register, access } = place;
  const where = `offset 0x${offset.toString(16)} of ${peripheral}`;
  return {
    is: register ? `the register ${peripheral}.${register}` : `at ${where}, which has no register there`,
    evidence: [
      `By the SVD file of ${chip.name}, it is at ${where}${description ? ` (${description})` : ''}`,
      access && access !== 'read-write' ? `The register is ${access}` : undefined,
    ],
  };
}

function inImage({ dump: { image } }: Scene, address: number): Meaning | undefined {
  if (address >= 0 && address < NULL_PAGE) {
    const is =
      address === 0
        ? 'the null pointer'
        : `${bytes(address)} past address 0, and probably a member behind a null pointer`;
    return { is, guess: address > 0 || undefined };
  }
  const section = image.elf.sections.find((s) => s.isAllocated && address >= s.address && address < s.address + s.size);
  if (!section) return undefined;
  const isFlash = !section.isWritable || /rodata$/.test(section.name);
  const evidence = [`It lies in the section ${section.name}`];
  const symbol = image.symbols.objectAt(address);
  const part = objectsAt(image, address).at(-1);
  const name = part?.name ?? symbol?.name;
  if (name !== undefined) {
    const isStart = (part?.address ?? symbol?.start) === address;
    return { is: `${isStart ? '' : 'in '}${name}${isFlash ? ', a constant in flash' : ''}`, evidence };
  }
  const code = section.isCode ? image.locate(address).at(-1)?.function : undefined;
  if (code !== undefined) return { is: `in the code of ${code}${isFlash ? ', in flash' : ''}`, evidence };
  return isFlash ? { is: 'in flash, among the constants and string literals', evidence } : undefined;
}
