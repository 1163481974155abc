import { readFileSync, writeFileSync } from 'node:fs';
import { run } from './firmware.js';

/** An ELF file whose table has `[tag, text]` at the indexes from 1, as the defmt macros and linker script leave them. */
export function buildDefmtElf(path: string, encoding: string, entries: string[][]) {
  const names = entries
    .map(([tag, data], i) =>
      JSON.stringify({ package: 'tank', tag: `defmt_${tag}`, data, disambiguator: String(i), crate_name: 'tank' }),
    )
    .concat('_defmt_version_ = 4', `_defmt_encoding_ = ${encoding}`);
  // Assemblers disagree on quotes in a name, so each is linked under a stand-in of its length.
  const standIns = names.map((name, i) => `s${i}_`.padEnd(name.length, 'x'));
  const table = standIns.map((name) => `${name}: .byte 0`);
  writeFileSync(
    `${path}.s`,
    ['.text', '.global _start', '_start: nop', '.section .defmt,""', '.byte 0', ...table, ''].join('\n'),
  );
  run('clang', ['--target=thumbv7m-none-eabi', '-nostdlib', '-fuse-ld=lld', '-o', path, `${path}.s`]);
  const elf = readFileSync(path);
  for (const [i, name] of names.entries()) elf.write(name, elf.indexOf(standIns[i]));
  return elf;
}

/** A run of seven or more other bytes is closed by its length; any other seven bytes, by the map of their zeros. */
export function rzcobs(frame: Buffer) {
  const encoded: number[] = [];
  for (let at = 0; at < frame.length; ) {
    const run = Buffer.concat([frame.subarray(at), Buffer.of(0)]).indexOf(0);
    const group = Buffer.concat([frame.subarray(at)], run < 7 ? 7 : Math.min(run, 134));
    const zeros = group.reduce((bits, byte, i) => bits | (byte === 0 ? 1 << i : 0), 0);
    encoded.push(...group.filter(Boolean), run < 7 ? zeros : 0x80 + group.length - 7);
    at += group.length + (run >= 7 && run < 134 ? 1 : 0);
  }
  return Buffer.from([...encoded, 0]);
}
