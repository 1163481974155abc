/** Builds test/firmware/esp_tasks.c for the memory map of an ESP32-C3, and crashes it under QEMU. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FirmwareImage } from '../../src/symbols/firmware-image.js';
import type { DumpContents } from './esp-dumps.js';
import { ROOT, run } from './firmware.js';
import { runGdb } from './gdb.js';

export const CRASH_KINDS = { abortUnderRom: 0, faultInRom: 1, faultInInterrupt: 2 };
const RAM = 0x3fc80000;
const RAM_BYTES = 0x4000;
const BLOCK_BYTES = 76;
const STACK_BYTES = 2048;

function link(output: string, source: string, flags: string[]) {
  run('clang', [
    ...['--target=riscv32-none-elf', '-march=rv32imc', '-mno-relax', '-g', '-Os', `-ffile-prefix-map=${ROOT}=.`],
    ...['-nostdlib', '-ffreestanding', '-fuse-ld=lld', '-Wl,--build-id=none', '-o', output, source, ...flags],
  ]);
  return output;
}

export function buildEspFirmware(folder: string) {
  const rom = link(join(folder, 'rom.elf'), 'test/firmware/esp_rom.c', [
    '-Wl,--section-start=.jumps=0x40000040,-Ttext=0x40048000,-e,ets_printf',
  ]);
  const app = link(join(folder, 'app.elf'), 'test/firmware/esp_tasks.c', ['-Wl,-T,test/firmware/esp32c3.ld']);
  return { folder, rom, app };
}

/** The GDB commands that run the firmware until it has crashed. */
function crashCommands({ rom, app }, kind: number) {
  const qemu = `qemu-system-riscv32 -M none -cpu rv32 -m 1100M -display none -monitor none -device loader,file=${rom} -device loader,file=${app},cpu-num=0`;
  return [`target remote | ${qemu} -S -gdb stdio`, `set var kind = ${kind}`];
}

export function crashEspFirmware(firmware, kind: number): DumpContents {
  const file = join(firmware.folder, `ram-${kind}`);
  const save = `dump binary memory ${file} ${RAM} ${RAM + RAM_BYTES}`;
  runGdb(firmware.app, [...crashCommands(firmware, kind), 'hbreak *halt', 'continue', save, 'kill', 'echo']);
  const [ram, elf] = [readFileSync(file), readFileSync(firmware.app)];
  const { symbols } = new FirmwareImage(elf);
  const addressOf = (name: string) => symbols.named(name).start;
  const wordAt = (address: number) => ram.readUInt32LE(address - RAM);
  const region = (address: number, end: number) => ({ address, bytes: ram.subarray(address - RAM, end - RAM) });
  const stackFrom = (frame: number) =>
    region(frame, frame + STACK_BYTES - ((frame - addressOf('stacks')) % STACK_BYTES));
  const tasks = [0, 1, 2].map((i) => {
    const block = addressOf('tasks') + i * BLOCK_BYTES;
    return {
      block: region(block, block + BLOCK_BYTES),
      stack: stackFrom(wordAt(i === 0 ? addressOf('crash_frame') : block)),
    };
  });
  const interrupted = kind === CRASH_KINDS.faultInInterrupt ? stackFrom(wordAt(addressOf('tasks'))) : undefined;
  return { chip: 'esp32c3', tasks, interrupted, sha256: createHash('sha256').update(elf).digest('hex').slice(0, 9) };
}
