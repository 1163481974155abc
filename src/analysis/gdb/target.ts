import { isHandlerMode } from '../../model/cortex-m.js';
import type { CrashRecord } from '../../model/crash.js';
import { FieldtraceError } from '../../model/errors.js';
import { ARM_REGISTER_NAMES } from '../../symbols/unwind/arm-registers.js';

const RISCV_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6 pc';

/** The CPU of a crash, as GDB wants it described. */
export interface Target {
  /** See "Target Descriptions" in the GDB manual. */
  xml: string;
  /** In the description's order. */
  registerNames: string[];
}

/** `values` are the registers of the code that crashed. */
export function targetOf(crash: CrashRecord, values: ReadonlyMap<string, bigint>): Target {
  const bits = crash.capture.wordSize * 8;
  if (crash.arch !== 'cortex-m' && crash.arch !== 'riscv') {
    throw new FieldtraceError(
      'bad-input',
      'This crash has no Cortex-M or RISC-V registers, so GDB has nothing to show.',
    );
  }
  let features: Record<string, string[]> = { 'riscv.cpu': RISCV_NAMES.split(' ') };
  if (crash.arch === 'cortex-m') {
    features = { 'arm.m-profile': [...ARM_REGISTER_NAMES, 'xpsr'] };
    // With both stack pointers, GDB follows a handler back into the thread that it interrupted.
    if (values.has('sp') && values.has('psp') && isHandlerMode(Number(values.get('xpsr') ?? 0)))
      features['arm.m-system'] = ['msp', 'psp'];
  }
  const typeOf = (name: string): string =>
    name === 'pc' ? 'code_ptr' : name.endsWith('sp') ? 'data_ptr' : `uint${bits}`;
  const described = Object.entries(features).map(([feature, names]) => {
    const registers = names.map((name) => `<reg name="${name}" bitsize="${bits}" type="${typeOf(name)}"/>`);
    return `<feature name="org.gnu.gdb.${feature}">${registers.join('')}</feature>`;
  });
  const architecture = crash.arch === 'riscv' ? `riscv:rv${bits}` : 'arm';
  return {
    xml: `<?xml version="1.0"?><target><architecture>${architecture}</architecture>${described.join('')}</target>`,
    registerNames: Object.values(features).flat(),
  };
}
