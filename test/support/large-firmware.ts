import { CORTEX_M4F, run } from './firmware.js';

export const WHOLE_LIBRARIES = [
  ...['-Wl,--whole-archive', '-lstdc++', '-lm', '-Wl,--no-whole-archive'],
  ...['-Wl,--unresolved-symbols=ignore-all', '-Wl,--allow-multiple-definition'],
];

/** All of libstdc++ and libm for a Cortex-M4. */
export function buildLargeFirmware(output: string) {
  const flags = [...CORTEX_M4F, '-g', '-O2', '--specs=nosys.specs', '-Wl,-Ttext-segment=0x08000000'];
  run('arm-none-eabi-g++', [...flags, '-x', 'c++', '-', '-x', 'none', ...WHOLE_LIBRARIES, '-o', output], {
    input: 'int main() { return 0; }',
  });
  return output;
}
