import { CORTEX_M4F, run } from './firmware.js';

/** All of libstdc++ and libm for a Cortex-M4. */
export function buildLargeFirmware(output: string) {
  const libraries = ['-Wl,--whole-archive', '-lstdc++', '-lm', '-Wl,--no-whole-archive'];
  const tolerance = ['-Wl,--unresolved-symbols=ignore-all', '-Wl,--allow-multiple-definition'];
  const flags = [...CORTEX_M4F, '-g', '-O2', '--specs=nosys.specs', '-Wl,-Ttext-segment=0x08000000', ...tolerance];
  run('arm-none-eabi-g++', [...flags, '-x', 'c++', '-', '-x', 'none', ...libraries, '-o', output], {
    input: 'int main() { return 0; }',
  });
  return output;
}
