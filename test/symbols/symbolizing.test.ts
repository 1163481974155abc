import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadSymbols } from '../../src/index.js';
import { describeWith } from '../support/describe-with.js';
import { CORTEX_M3, ROOT, run } from '../support/firmware.js';
import { buildLargeFirmware } from '../support/large-firmware.js';
import { chainOf, disagreements, instructionAddresses } from '../support/llvm.js';
import { scratchFolder } from '../support/scratch.js';

const GCC = ['arm-none-eabi-g++', ...CORTEX_M3];
const clang = (target) => ['clang++', `--target=${target}`, '-fuse-ld=lld', '-static'];
const CLANG = clang('thumbv7m-none-eabi');

const BUILDS = {
  ...Object.fromEntries([2, 3, 4, 5].map((version) => [`GCC, DWARF ${version}`, [...GCC, `-gdwarf-${version}`]])),
  ...Object.fromEntries([2, 3, 4, 5].map((version) => [`Clang, DWARF ${version}`, [...CLANG, `-gdwarf-${version}`]])),
  'GCC, link-time optimisation': [...GCC, '-g', '-flto'],
  'GCC, big-endian': [...GCC, '-g', '-mbig-endian'],
  'Clang, RISC-V 32': [...clang('riscv32-none-elf'), '-g', '-mno-relax'],
  'Clang, RISC-V 64': [...clang('riscv64-none-elf'), '-g', '-mno-relax', '-mcmodel=medany'],
  'Clang, 64-bit DWARF': [...clang('x86_64-linux-gnu'), '-gdwarf-5', '-gdwarf64'],
};

const PACKAGES = ['gcc-arm-none-eabi', 'libstdc++-arm-none-eabi-newlib', 'llvm', 'clang', 'lld'];

describeWith(PACKAGES, 'symbolizing', () => {
  const folder = scratchFolder();
  let count = 0;
  const load = (elf) => loadSymbols(readFileSync(elf));
  const allFrames = (elf, addresses) => {
    const symbols = load(elf);
    return addresses.map((address) => symbols.symbolize(address).frames);
  };
  const namesIn = (elf) =>
    new Set(
      allFrames(elf, instructionAddresses(elf))
        .flat()
        .map((frame) => frame.function),
    );

  function build([compiler, ...flags], base = '0x8000') {
    const elf = join(folder, `${count++}.elf`);
    const common = ['-O2', '-ffunction-sections', '-fno-exceptions', '-nostdlib', `-ffile-prefix-map=${ROOT}=.`];
    run(compiler, [
      ...flags,
      ...common,
      `-Wl,--gc-sections,-e,start,-Ttext=${base}`,
      'test/firmware/shapes.cpp',
      '-o',
      elf,
    ]);
    return elf;
  }

  it.each(Object.keys(BUILDS))('equals llvm-symbolizer: %s', (name) => {
    const elf = build(BUILDS[name]);
    const addresses = instructionAddresses(elf, name.includes('endian') ? 'arm-none-eabi-objdump' : undefined);
    expect(disagreements(load(elf), elf, addresses)).toEqual([]);
    expect(Math.max(...allFrames(elf, addresses).map((frames) => frames.length))).toBe(4);
  });

  it('gives C++ functions their source names', () => {
    expect([...namesIn(build([...GCC, '-g']))]).toEqual(
      expect.arrayContaining(['start', 'plant::Valve::open(int)', 'plant::Valve::nudge(int)', 'plant::settle(int)']),
    );
  });

  it.each(['zlib', 'zlib-gnu', 'zstd'])('reads sections compressed with %s', (method) => {
    const elf = build([...GCC, '-g']);
    run('arm-none-eabi-objcopy', [`--compress-debug-sections=${method}`, elf, `${elf}.z`]);
    const addresses = instructionAddresses(elf);
    expect(statSync(`${elf}.z`).size).toBeLessThan(statSync(elf).size);
    expect(allFrames(`${elf}.z`, addresses)).toEqual(allFrames(elf, addresses));
  });

  it.each(['GCC, DWARF 3', 'GCC, DWARF 5', 'Clang, DWARF 4', 'Clang, DWARF 5'])(
    'is not misled by a discarded function lying over code at address 0: %s',
    (name) => {
      const [high, low] = [build(BUILDS[name]), build(BUILDS[name], '0')];
      const [atHigh, atLow] = [high, low].map((elf) => allFrames(elf, instructionAddresses(elf)));
      expect(atLow).toEqual(atHigh);
    },
  );

  it('falls back to the symbol table', () => {
    const elf = build(GCC);
    expect(load(elf).hasDebugInfo).toBe(false);
    expect(namesIn(elf)).toEqual(new Set(['start', 'plant::Valve::open(int)', 'plant::settle(int)']));
  });

  it('keeps the build ID of a file that has none when it is stripped of debug information', () => {
    const elf = build([...GCC, '-g']);
    run('arm-none-eabi-objcopy', ['--strip-debug', elf, `${elf}.less`]);
    expect(load(`${elf}.less`).buildId).toBe(load(elf).buildId);
    expect(load(build([...GCC, '-g'], '0')).buildId).not.toBe(load(elf).buildId);
  });

  it('reads the GNU build ID', () => {
    expect(load(build([...GCC, '-Wl,--build-id=0x0123456789abcdef'], '0x10000')).buildId).toBe('0123456789abcdef');
  });

  it('keeps addresses at the top of a 64-bit space exact', () => {
    const elf = build([...clang('x86_64-linux-gnu'), '-g', '-mcmodel=kernel', '-fno-pic'], '0xffffffff80001000');
    const [, hex] = /^([0-9a-f]+) T start$/m.exec(run('llvm-nm', [elf]));
    const { address, frames } = load(elf).symbolize(BigInt(`0x${hex}`));
    expect(address).toBe(`0x${hex}`);
    expect(chainOf(frames)).toMatch(/shapes\.cpp:41$/);
  });

  it('refuses a stripped file and an object file, saying which it is', () => {
    expect(() => load(build([...GCC, '-s']))).toThrow(/stripped.*unstripped/);
    expect(() => load(build([...GCC, '-c']))).toThrow(/object file/);
  });

  it('equals llvm-symbolizer at 99.5% of the instructions of a large firmware', () => {
    const elf = buildLargeFirmware(join(folder, 'large.elf'));
    const addresses = instructionAddresses(elf, 'arm-none-eabi-objdump');
    const wrong = disagreements(load(elf), elf, addresses);
    console.log(`${statSync(elf).size} bytes: ${wrong.length} of ${addresses.length} addresses differ`);
    expect(addresses.length).toBeGreaterThan(100_000);
    expect(wrong.length / addresses.length).toBeLessThan(0.005);
  });
});
