import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { InstructionDecoder } from './instruction.js';
import { decodeRiscv } from './riscv.js';
import { decodeThumb } from './thumb.js';
import { decodeXtensa } from './xtensa.js';

/** ARM code is taken to be Thumb, as a Cortex-M's is. */
export function decoderFor({ elf }: FirmwareImage): InstructionDecoder | undefined {
  const { machineName, wordSize } = elf;
  if (machineName === 'riscv') return (code, address) => decodeRiscv(code, address, wordSize === 8);
  return machineName === 'arm' ? decodeThumb : machineName === 'xtensa' ? decodeXtensa : undefined;
}
