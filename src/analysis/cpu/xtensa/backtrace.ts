import type { CrashRecord } from '../../../model/crash.js';
import { isBadJump } from '../../../model/faults.js';
import { parseWord } from '../../../model/hex.js';
import { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Backtrace } from '../../backtrace.js';
import { isRunnable } from '../../rom.js';
import { betterOf } from '../choice.js';
import type { Cpu, SavedContext } from '../cpu.js';
import { type LinkAbi, LinkWalker } from '../link-walker.js';
import { CALL_BYTES, xtensaCallBefore } from './calls.js';
import { WindowWalker, XTENSA_REGISTER_NAMES } from './window-walker.js';

const PS_WINDOWS_ENABLED = 0x40000;

const CALL0: LinkAbi = {
  ra: 0,
  sp: 1,
  callerSaved: new Set([0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
  // Where the ESP8266's Arduino core starts a sketch.
  roots: /^cont_(?:wrapper|norm)$/,
  callBefore: xtensaCallBefore,
};

export const xtensa: Cpu = { registerNames: XTENSA_REGISTER_NAMES, unwind, walk, callBefore: xtensaCallBefore };

function walk(image: FirmwareImage, memory: Memory, context: SavedContext, isJump = false): Backtrace {
  if (isWindowed(image, context)) return new WindowWalker(image, memory, context).walk();
  const { pc, a1 = 0 } = context;
  const walker = new LinkWalker(CALL0, image, memory);
  const registers = XTENSA_REGISTER_NAMES.map((name) => context[name]);
  return pc === undefined ? walker.walkByScanning(a1) : walker.walk({ pc, registers, isBadJump: isJump });
}

function unwind(image: FirmwareImage, crash: CrashRecord, printed: Backtrace): Backtrace {
  const context = Object.fromEntries(Object.entries(crash.registers).map(([name, text]) => [name, parseWord(text)]));
  const memory = new Memory(crash.capture.memory);
  if (context.a1 === undefined || (context.pc === undefined && isWindowed(image, context))) return printed;
  const unwound = walk(image, memory, context, isBadJump(crash.cause));
  return memory.regions.length > 0 ? betterOf(crash, unwound, printed) : withLostCaller(image, printed, unwound);
}

/** After a call to nowhere the firmware's own backtrace leaves out the function that made it, which is the culprit. */
function withLostCaller(image: FirmwareImage, printed: Backtrace, { frames: [top, caller] }: Backtrace): Backtrace {
  if (!top || caller?.trust !== 'lr' || isRunnable(image, top.address)) return printed;
  const isPrinted = printed.frames.some(({ address }) => address === caller.address - CALL_BYTES);
  return isPrinted ? printed : { ...printed, frames: [top, caller, ...printed.frames.slice(1)] };
}

function isWindowed(image: FirmwareImage, { ps = 0 }: SavedContext): boolean {
  return (ps & PS_WINDOWS_ENABLED) !== 0 || image.symbols.named('_WindowOverflow8') !== undefined;
}
