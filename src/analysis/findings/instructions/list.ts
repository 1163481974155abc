import type { CrashRecord } from '../../../model/crash.js';
import type { InstructionDecoder } from './instruction.js';
import { decodeRiscv } from './riscv.js';
import { decodeThumb } from './thumb.js';
import { decodeXtensa } from './xtensa.js';

export function decoderFor({ arch, capture }: CrashRecord): InstructionDecoder | undefined {
  if (arch === 'riscv') return (code, address) => decodeRiscv(code, address, capture.wordSize === 8);
  return arch === 'cortex-m' ? decodeThumb : arch === 'xtensa' ? decodeXtensa : undefined;
}
