import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { CORTEX_M4F, ROOT, run, runFirmware } from '../support/firmware.js';

const HANDLER = /```c\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/guides/cortex-m.md'), 'utf8'))[1];
/** The boot argument chooses the process stack. The handler ends in a loop, so the last row of the stack resets. */
const PROGRAM = String.raw`
#include <string.h>
int _write(int file, const char *text, int length) {
  for (int i = 0; i < length; i++) { REG(0x40004000) = text[i]; while (REG(0x40004004) & 1) {} }
  if (length == 19 && strncmp(text, "2000fffc", 8) == 0) REG(0xE000ED0C) = 0x05FA0004;
  return length;
}
void *_sbrk(int size) { static char heap[4096]; static int used; used += size; return heap + used - size; }
volatile float gain = 1.5f;
__attribute__((noipa)) int poke(int n) { volatile int pad[5]; pad[n] = gain * n; REG(0x30000000) = pad[n]; return pad[n]; }
__attribute__((noipa)) int pump(int n) { return poke(n + 1) + 1; }
__attribute__((noipa)) int work(int n) { return pump(n + 1) + 1; }
void reset(void) {
  REG(0x40004008) = 1;
  REG(0xE000ED88) = 0xF << 20;
  if (REG(0x20100000)) __asm volatile(".syntax unified\n mov r0, sp\n msr psp, r0\n movs r0, #2\n msr control, r0\n isb\n msr msp, %0" :: "r"(0x20008000) : "r0");
  setvbuf(stdout, NULL, _IOLBF, 128);
  __asm volatile("mov r8, %0\n mov r11, %1" :: "l"(0x88), "l"(0xbb) : "r8", "r11");
  for (;;) work(0);
}
__attribute__((section(".vectors"), used)) const void *const vectors[] = {(void *)RAM_END, reset, 0, HardFault_Handler};
`;
const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-guide-'));
afterAll(() => rmSync(folder, { recursive: true }));

it.each([
  ['a Cortex-M4F', CORTEX_M4F, 'bus-error'],
  ['a Cortex-M0', ['-mcpu=cortex-m0', '-mthumb'], 'hard-fault'],
])("the guide's handler gives the whole backtrace of code for %s, on either stack", (_, flags, cause) => {
  const [source, elf] = [join(folder, 'main.c'), join(folder, 'firmware.axf')];
  writeFileSync(source, HANDLER + PROGRAM);
  const layout = '-Wl,--section-start=.vectors=0,-Ttext=0x100,-Tdata=0x20000000,-e,reset';
  const libraries = ['-nostartfiles', '--specs=nano.specs', '--specs=nosys.specs'];
  run('arm-none-eabi-gcc', [...flags, '-g', '-Os', '-Wall', '-Werror', ...libraries, layout, '-o', elf, source]);
  const symbols = loadSymbols(readFileSync(elf));
  for (const onProcessStack of [0, 1]) {
    const crashes = decode(runFirmware(elf, onProcessStack)).filter(({ type }) => type === 'crash');
    expect(crashes.map((crash) => symbols.analyze(crash))).toMatchObject([
      {
        cause,
        registers: { r4: expect.any(String), r8: '0x00000088', r11: '0x000000bb' },
        symbols: { state: 'matched' },
        frames: ['poke', 'pump', 'work', 'reset'].map((name, i) => ({ function: name, trust: i ? 'cfi' : 'context' })),
      },
    ]);
  }
});
