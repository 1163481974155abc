import { isBadJump, isDataAccess } from '../../model/faults.js';
import type { Evidence, Finding } from '../../model/findings.js';
import { parseWord } from '../../model/hex.js';
import type { MachineFrame } from '../backtrace.js';
import { CPUS } from '../cpu/list.js';
import { FrameRegisters } from '../variables/frame-registers.js';
import { decoderFor } from './instructions/list.js';
import { memberBehind, type Origin, type Placed, straightRunTo, Tracer } from './origin.js';
import { hex, type Scene } from './scene.js';

/** A register may hold the address of a member of what a null pointer points to. */
const MAX_MEMBER_OFFSET = 0x10000;

interface Site {
  scene: Scene;
  instruction: Placed;
  tracer: Tracer;
}

/** The variable or member that was null or zero, from the operands of the instruction that faulted. */
export function findNullValue(scene: Scene): Finding[] {
  const { cause, capture } = scene.dump.crash;
  const [top, caller] = scene.backtrace.frames;
  if (top?.trust !== 'context' || capture.contextLost) return [];
  // A core without fault status names no cause.
  const isVague = cause === 'hard-fault' || cause === 'cpu-exception';
  const isCall = top.address === 0 && (isBadJump(cause) || isVague);
  const find = isCall
    ? nullCall
    : cause === 'division-by-zero' || cause === 'zero-divisor'
      ? zeroDivisor
      : (isDataAccess(cause) || isVague) && nullAccess;
  const frame = isCall ? (caller?.stale || caller?.trust === 'scan' ? undefined : caller) : top;
  const site = find && frame && siteOf(scene, frame);
  const finding = find && site && find(site);
  return finding ? [finding] : [];
}

function siteOf(scene: Scene, frame: MachineFrame): Site | undefined {
  const { dump } = scene;
  const decode = dump.crash.arch === 'arm' ? undefined : decoderFor(dump.image);
  if (!decode) return undefined;
  let run = straightRunTo(dump.image, frame.lookup);
  const last = run.at(-1);
  const isExact = frame.trust === 'context';
  // Data among the code can put the decoding out of step, and then only the instruction itself is known.
  if (!last || last.address + (isExact ? 0 : last.size) !== frame.address) {
    const own = isExact ? decode(dump.image.memory, frame.address) : undefined;
    run = own ? [{ ...own, address: frame.address }] : [];
  }
  const instruction = run.at(-1);
  return instruction && { scene, instruction, tracer: new Tracer(dump, withFramePointer(scene, frame), run) };
}

/** Most printouts lack the frame pointer, from which code without optimisation loads every variable. */
function withFramePointer({ dump, backtrace: { frames } }: Scene, frame: MachineFrame): MachineFrame {
  const register = dump.image.unwindTables.rulesAt(frame.lookup)?.cfaRegister;
  const caller = frames[frames.indexOf(frame) + 1];
  if (register === undefined || !caller || !frame.registers || frame.registers[register] !== undefined) return frame;
  const own = new FrameRegisters(dump.typed.memory, frame, undefined);
  const outer = new FrameRegisters(dump.typed.memory, caller, own);
  const { bits } = own.read(register);
  if (outer.isGuess || typeof bits !== 'bigint') return frame;
  return { ...frame, registers: Object.assign([...frame.registers], { [register]: Number(bits) }) };
}

function nullAccess(site: Site): Finding | undefined {
  const { scene, instruction, tracer } = site;
  const { access } = instruction;
  if (!access) return undefined;
  const { faultAddress } = scene.dump.crash;
  const fault = faultAddress === undefined ? undefined : parseWord(faultAddress);
  const implied = fault === undefined || access.offset === undefined ? undefined : fault - access.offset;
  const value = tracer.valueOf(access.base) ?? implied;
  // Most bad pointers are far from null, and are spared the search for a name.
  if (value === undefined || value < 0 || value >= MAX_MEMBER_OFFSET) return undefined;
  const traced = tracer.originOf(access.base);
  const origin = traced?.value.type.kind === 'pointer' || traced?.value.type.kind === 'reference' ? traced : undefined;
  // Of two registers that are added, the one that is zero may be the index.
  if (value !== (origin?.offset ?? 0) || (access.offset === undefined && !origin)) return undefined;
  const member = access.offset === undefined ? undefined : memberBehind(origin, access.offset, access.width);
  const does = `${access.isWrite ? 'writes' : 'reads'} ${member?.name ?? 'memory'} through`;
  const unnamed = `A null pointer was ${access.isWrite ? 'written' : 'read'} through`;
  const message = origin ? `${origin.name} is NULL` : unnamed;
  return { kind: 'null-pointer', message, evidence: evidenceOf(site, access.base, does, origin) };
}

function nullCall(site: Site): Finding | undefined {
  const register = site.instruction.callsThrough;
  const origin = register === undefined ? undefined : site.tracer.originOf(register);
  if (register === undefined || origin?.offset !== 0 || origin.value.type.kind !== 'pointer') return undefined;
  return {
    kind: 'null-pointer',
    message: `${origin.name} is NULL`,
    evidence: evidenceOf(site, register, 'calls through', origin, 0),
  };
}

function zeroDivisor(site: Site): Finding | undefined {
  const register = site.instruction.divisor;
  const origin = register === undefined ? undefined : site.tracer.originOf(register);
  if (register === undefined || origin?.offset !== 0) return undefined;
  return {
    kind: 'zero-divisor',
    message: `${origin.name} is zero`,
    evidence: evidenceOf(site, register, 'divides by', origin, 0).concat(contradictionOfZero(site, register)),
  };
}

/** The fault proves that the divisor was zero, but QEMU 7 saves its registers as they were some instructions earlier. */
function contradictionOfZero({ scene, tracer }: Site, register: number): Evidence[] {
  const saved = tracer.valueOf(register);
  const text = 'The saved register is out of date, as happens under QEMU';
  return saved ? [{ text, value: hex(scene.dump.crash, saved) }] : [];
}

function evidenceOf(
  { scene, instruction, tracer }: Site,
  register: number,
  does: string,
  origin: Origin | undefined,
  value = tracer.valueOf(register),
): Evidence[] {
  const { crash } = scene.dump;
  const name = (crash.arch && CPUS[crash.arch]?.registerNames[register]) ?? `register ${register}`;
  const evidence: Evidence[] = [{ text: `The instruction at ${hex(crash, instruction.address)} ${does} ${name}` }];
  const held = origin ? `${name} holds ${origin.name}, of type ${origin.value.type.name}` : name;
  if (origin || value !== undefined)
    evidence.push(value === undefined ? { text: held } : { text: held, value: hex(crash, value) });
  const source = origin && tracer.sourceOf(register);
  if (source && source.name !== origin.name && source.offset === origin.offset)
    evidence.push({ text: `${origin.name} came from ${source.name}` });
  return evidence;
}
