import { words } from './zephyr-text.js';

/** The layout of Zephyr's events. */
export const KERNEL_METADATA = Buffer.from(`/* CTF 1.8 */
typealias integer { size = 8; align = 8; signed = false; } := u8;
typealias integer { size = 32; align = 8; signed = false; } := u32;
typealias integer { size = 8; align = 8; signed = false; encoding = ASCII; } := text;
trace { major = 1; minor = 8; byte_order = le; };
stream { event.header := struct { u32 timestamp; u8 id; }; };
event { name = thread_switched_out; id = 0x10; fields := struct { u32 thread_id; text name[8]; }; };
event { name = thread_switched_in; id = 0x11; fields := struct { u32 thread_id; text name[8]; }; };
event { name = isr_enter; id = 0x1b; };
event { name = isr_exit; id = 0x1c; };
event { name = semaphore_give_enter; id = 0x22; fields := struct { u32 id; }; };
`);

function kernelEvent(ms: number, id: number, ...fields: Buffer[]) {
  return Buffer.concat([words((ms * 1e6) % 2 ** 32), Buffer.of(id), ...fields]);
}

/** Two threads take turns of 10 ms, each with an interrupt of 1 ms in it. */
export function kernelTrace(turns: number, startMs = 0) {
  return Buffer.concat(
    Array.from({ length: turns }, (_, turn) => {
      const [ms, thread] = [
        startMs + turn * 10,
        [words(0x100 + (turn % 2)), Buffer.from(['pump', 'radio'][turn % 2].padEnd(8, '\0'))],
      ];
      return [
        kernelEvent(ms, 0x11, ...thread),
        kernelEvent(ms + 2, 0x1b),
        kernelEvent(ms + 2.5, 0x22, words(7)),
        kernelEvent(ms + 3, 0x1c),
        kernelEvent(ms + 9, 0x10, ...thread),
      ];
    }).flat(),
  );
}

export const ITM_SYNC = Buffer.of(0, 0, 0, 0, 0, 0x80);
export const itmText = (port: number, text: string) =>
  Buffer.from([...Buffer.from(text)].flatMap((byte) => [(port << 3) | 1, byte]));
export const itmSample = (pc: number) => Buffer.concat([Buffer.of(0x17), words(pc)]);
export const itmException = (action: 1 | 2 | 3, number: number) =>
  Buffer.of(0x0e, number & 0xff, (action << 4) | (number >> 8));
export const itmTicks = (ticks: number) => Buffer.of(0xc0, (ticks & 0x7f) | 0x80, ticks >> 7);
