import { posix } from 'node:path';
import { run } from './firmware.js';

/** The address of every instruction, without the literal pools between them. */
export function instructionAddresses(elf: string, objdump = 'llvm-objdump') {
  const listing = run(objdump, ['-d', '--no-show-raw-insn', elf]);
  return [...listing.matchAll(/^ *([0-9a-f]+):\s+(?!\.word|\.short|\.byte)\S/gm)].map(([, hex]) => Number(`0x${hex}`));
}

function llvmFrames(elf: string, addresses: number[]) {
  const input = addresses.map((address) => `0x${address.toString(16)}\n`).join('');
  const lines = run('llvm-symbolizer', [`--obj=${elf}`, '--output-style=JSON'], { input })
    .trim()
    .split('\n');
  return lines.map((line) =>
    JSON.parse(line).Symbol.map(({ FunctionName, FileName, Line }) => ({
      function: FunctionName || undefined,
      file: FileName || undefined,
      line: Line || undefined,
    })),
  );
}

/** Files, lines and the length of the inline chain. For code without lines, LLVM's file comes from the symbol table. */
export function chainOf(frames) {
  return frames.map(({ file, line }) => (line ? `${posix.normalize(file)}:${line}` : '?')).join(' < ') || '?';
}

/** The addresses at which Fieldtrace and llvm-symbolizer differ. */
export function disagreements(symbols, elf: string, addresses: number[]) {
  const expected = llvmFrames(elf, addresses);
  return addresses
    .map((address, i) => ({ address, ours: chainOf(symbols.symbolize(address).frames), llvm: chainOf(expected[i]) }))
    .filter(({ ours, llvm }) => ours !== llvm);
}
