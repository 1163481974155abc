/** Overwrites the memory of real dumps, in which the readers of threads and heaps then meet any list or header. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { decode, loadSymbols } from '../../src/index.js';

const FOLDER = 'build/fuzz/kernels/firmware';
const BUILDS = [0, 1, 2, 3];
const CHANGE_BYTES = 6;
let dumps: ReturnType<typeof load>[] | undefined;

function load(build: number) {
  const crash = decode(readFileSync(`${FOLDER}/${build}.log`)).find(({ type }) => type === 'crash');
  return { symbols: loadSymbols(readFileSync(`${FOLDER}/${build}.elf`)), crash };
}

/** A byte chooses the dump. Each change is the index of a word, and its value; an odd index makes that a pointer into RAM. */
export const kernelsTarget = {
  seeds() {
    execFileSync(process.execPath, ['--import', 'tsx', 'test/fuzz/record-kernels.ts', FOLDER]);
    return BUILDS.map((build) => Buffer.of(build, 9, 0, 1, 2, 3, 4));
  },
  run(bytes: Buffer) {
    dumps ??= BUILDS.map(load);
    const { symbols, crash } = dumps[(bytes[0] ?? 0) % dumps.length];
    const [ram, ...others] = crash.capture.memory;
    const changed = Buffer.from(ram.bytes);
    const words = changed.length >> 2;
    for (let at = 1; at + CHANGE_BYTES <= bytes.length; at += CHANGE_BYTES) {
      const [index, value] = [bytes.readUInt16LE(at), bytes.readUInt32LE(at + 2)];
      changed.writeUInt32LE(index & 1 ? ram.address + (value % words) * 4 : value, ((index >> 1) % words) * 4);
    }
    const memory = [{ ...ram, bytes: changed }, ...others];
    JSON.stringify(symbols.analyze({ ...crash, capture: { ...crash.capture, memory } }));
  },
};
