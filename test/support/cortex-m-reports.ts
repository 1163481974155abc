/** Dumps and printouts in the shapes that other systems and tools give them. */
import { encode } from '@msgpack/msgpack';

/** As serde writes it: integer keys for the registers, and memory as lists of numbers. */
export function probeRsDump(registers: Record<number, number>, regions = [], coreType = 'armv7em') {
  const entries = Object.entries(registers);
  const rest = encode({
    data: regions.map(([start, bytes]) => [{ start, end: start + bytes.length }, [...bytes]]),
    instruction_set: 'Thumb2',
    supports_native_64bit_access: false,
    core_type: coreType,
    fpu_support: false,
    floating_point_register_count: 0,
  });
  return Buffer.concat([
    Buffer.of(0x87),
    encode('registers'),
    Buffer.of(0xde, 0, entries.length),
    ...entries.flatMap(([id, value]) => [encode(Number(id)), encode({ U32: value })]),
    rest.subarray(1),
  ]);
}

const le = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);

/** The writes of a CrashCatcher dump; its HexDump module ends a line after each, and after every 16 bytes. */
export function crashCatcherWrites({ sp = 0x20000100, lr = 0x501, pc = 0x400, stack = Buffer.alloc(40, 7) } = {}) {
  return [
    Buffer.of(0x63, 0x43, 3, 0),
    ...[le(0), le(0, 1, 2, 3), le(4, 5, 6, 7, 8, 9, 10, 11), le(12), le(sp), le(lr, pc, 0x01000000), le(sp - 32, 0, 3)],
    ...[le(sp, sp + stack.length), stack],
    ...[le(0xe000ed28, 0xe000ed3c), le(0x8200, 0x40000000, 0, 0, 0x30000000)],
  ];
}

export function crashCatcherLines(writes = crashCatcherWrites()) {
  const rows = writes.flatMap((write) =>
    write
      .toString('hex')
      .toUpperCase()
      .match(/.{1,32}/g),
  );
  return ['CRASH ENCOUNTERED', 'Enable logging and then press any key to start dump.', '', ...rows, '', 'End of dump'];
}

const PLACE = { pc: '0x08000400', lr: '0x08000501' };
const AT = { arch: 'cortex-m', registers: PLACE };
const stackAt = (address: number, size: number, sp = address) => ({
  capture: { memory: [{ address, bytes: { length: size } }], stackPointers: [sp] },
});

/** What each is, its text, and what must be read from it. */
export const PRINTOUTS: [string, string, object][] = [
  [
    'one register a line, with second names and remarks',
    `[Hard fault handler - all numbers in hex]
R0 = 0\nR1 = 20000010\nR2 = 1f\nR3 = 0\nR12 = a5a5a5a5
LR [R14] = 8000501  subroutine call return address
PC [R15] = 8000400  program counter
PSR = 21000000\nBFAR = 30000000\nCFSR = 8200\nHFSR = 40000000\nSCB_SHCSR = 0`,
    { ...AT, reason: 'Bus fault: access to 0x30000000 (Hard fault handler)' },
  ],
  [
    'numbered registers without a heading',
    'R0:00000000 R1:00000001 R2:00000002 R3:00000003\nR12:0000000C R14:08000501 R15:08000400 xPSR:01000000',
    { ...AT, cause: 'cpu-exception' },
  ],
  [
    "status first, and the handler's own lr beside the stacked one",
    `In Hard Fault Handler\nSCB->HFSR = 0x40000000\nForced Hard Fault\nSCB->CFSR = 0x02000000\nUsage fault: Divide by zero
MSP: 2000fb58 PSP: 200193b8 LR: fffffffd\nr0  = 0x00000001\nlr  = 0x08000501\npc  = 0x08000400\npsr = 0x01000000`,
    { cause: 'division-by-zero', registers: { ...PLACE, exc_return: '0xfffffffd' } },
  ],
  [
    'one line',
    'HardFault! PC=0x08000400, LR=0x08000501, task: uplink',
    { ...AT, cause: 'hard-fault', thread: 'uplink' },
  ],
  ['a place alone', '!!! HardFault at 0x08000400', { registers: { pc: PLACE.pc }, cause: 'hard-fault' }],
  [
    'names over their values',
    'MemManage fault\nR0       R1       LR       PC\n00000000 00000001 08000501 08000400\nIACCVIOL: 0\nDACCVIOL: 1\nMMFAR: 00000004',
    { ...AT, cause: 'mpu-data', faultAddress: '0x00000004' },
  ],
  [
    'values before their names',
    'HARD FAULT\n* CFSR  : 0x00010000\nmsp[07]: 0x01000000 | xPSR\nmsp[06]: 0x08000400 | pc\nmsp[05]: 0x08000501 | lr',
    { ...AT, cause: 'undefined-instruction' },
  ],
  [
    'a stack that begins with the exception frame',
    `BusFault\nsp 0x20000100\nlr 0x08000501\npc 0x08000400\npsr 0x01000200\nexc_return 0xfffffff9\nStack:
20000100: 00000000 00000001 00000002 00000003\n20000110: 0000000c 08000501 08000400 01000200\n20000120: 00000000 08000601`,
    { ...AT, ...stackAt(0x20000100, 40, 0x20000124) },
  ],
  [
    'stack words by their offset',
    'HardFault\nSP=20000100 LR=08000501 PC=08000400\nStack dump:\nSP+00: 00000001\nSP+04: 08000601',
    { ...AT, ...stackAt(0x20000100, 8) },
  ],
  [
    'a trace of its own',
    'HardFault\nLR=08000501 PC=08000400\nCall stack:\n#0 0x08000400\n#1 0x08000601',
    { frames: [{ address: PLACE.pc }, { address: '0x08000601', trust: 'printed' }] },
  ],
  [
    'a frame that could not be stacked',
    'HardFault\nLR=08000501 PC=08000400 CFSR=00001000',
    { cause: 'bus-stacking', frames: [] },
  ],
  [
    'a handler that logs below the error level',
    ['HardFault', 'r0=00000000 r1=00000000 r2=00000000', 'lr=08000501 pc=08000400']
      .map((line) => `<inf> app: ${line}`)
      .join('\n'),
    AT,
  ],
  [
    "registers under a heading like Zephyr's",
    '***** HARD FAULT *****\nR0 = 00000000\nLR = 08000501\nPC = 08000400',
    AT,
  ],
  [
    "nRF5's hard fault",
    `<error> hardfault: HARD FAULT at 0x08000400
<error> hardfault:   R0:  0x00000000  R1:  0x00000001  R2:  0x00000002  R3:  0x00000003
<error> hardfault:   R12: 0x00000003  LR:  0x08000501  PSR: 0x21000000
<error> hardfault: Cause: The processor attempted a load or store at a location that does not permit the operation.
<error> hardfault: MemManage Fault Address: 0x00000010`,
    { ...AT, cause: 'mpu-data', faultAddress: '0x00000010' },
  ],
  [
    "nRF5's error check",
    '<error> app: ERROR 4 [NRF_ERROR_NO_MEM] at C:\\pump\\main.c:12\nPC at: 0x00026001\n<error> app: End of error report',
    {
      reason: 'Assertion failed: ERROR 4 [NRF_ERROR_NO_MEM]',
      assertion: { line: 12 },
      registers: { pc: '0x00026001' },
    },
  ],
  ["nRF5's error without DEBUG", '<error> app: Fatal error\n<warning> app: System reset', { cause: 'fatal-error' }],
  [
    "an old NuttX's fault, with the stack before the registers",
    `up_hardfault: PANIC!!! Hard fault: 40000000
up_assert: Assertion failed at file:armv7-m/up_hardfault.c line: 171 task: pump
up_dumpstate: sp:     20000080\nup_dumpstate: User stack:\nup_dumpstate:   base: 20000200
up_stackdump: 20000100: 00000000 00000001 00000002 00000003 00000004 00000005 00000006 08000601
up_registerdump: R0: 00000000 00000001 00000002 00000003 00000004 00000005 00000006 00000007
up_registerdump: R8: 00000008 00000009 0000000a 0000000b 0000000c 20000108 08000501 08000400
up_registerdump: xPSR: 61000000 BASEPRI: 000000f0 CONTROL: 00000000`,
    { ...AT, cause: 'hard-fault', thread: 'pump', ...stackAt(0x20000100, 32, 0x20000108) },
  ],
  [
    "a new NuttX's assert, with levels and the traces of two tasks",
    `_assert: Current Version: NuttX  12.4.0 abc Jan  1 2026 00:00:00 arm
_assert: Assertion failed len > 0: at file: pump.c:31 task: pump process: pump 0x8000301
up_dump_register: R4: 00000004 R5: 00000005 R6: 00000006  FP: 00000007
up_dump_register: IP: 00000000 SP: 20000100 LR: 08000501  PC: 08000400
sched_dumpstack: backtrace| 3: 0x08000300 0x08000400 0x08000600
sched_dumpstack: backtrace| 0: 0x08000700`.replace(/^/gm, '[    1.500000] [ 3] [ EMERG] '),
    {
      assertion: { expression: 'len > 0', file: 'pump.c', line: 31 },
      registers: { r7: '0x00000007' },
      thread: 'pump',
      uptimeMs: 1500,
      frames: [{ address: PLACE.pc }, { address: '0x08000600' }],
    },
  ],
  ...[1, 4].map((step): [string, string, object] => [
    `PX4's fault log, whose addresses go down by ${step}`,
    `[hardfault_log] -- 2026-01-01-00:00:00 Begin Fault Log --\nSystem fault Occurred on: 2026-01-01-00:00:00
 Type:Hard Fault in file:armv7-m/arm_hardfault.c at line: 173 running task: wq:SPI2
 r8:0x00000000 r9:0x00000001 r10:0x00000002 r11:0x00000000 r12:0x00000000  sp:0x20000100 lr:0x08000501 pc:0x08000400
 xpsr:0x21000000 basepri:0x000000f0 control:0x00000004\n exe return:0xffffffe9
 cfsr:0x00008200 hfsr:0x40000000  dfsr:0x00000000  mmfsr:0x0000004a  bfsr:0x0000004a afsr:0x00000000 abfsr:0x00000000
 User stack:\n  top:    0x20000200\n  sp:     0x20000100 Valid\nUser sp memory region, stack pointer lies within stack
0x2000010${2 * step} 0x08000601\n0x2000010${step} 0x00000001\n0x20000100 0x00000000<-- User sp
[hardfault_log] -- 2026-01-01-00:00:00 END Fault Log --`,
    { ...AT, reason: 'Bus fault: access to 0x0000004a (Hard Fault)', thread: 'wq:SPI2', ...stackAt(0x20000100, 12) },
  ]),
  [
    "RT-Thread's fault",
    `msh />psr: 0x01000000\nr00: 0x00000000\nr01: 0x00000001\nr02: 0x00000002\nr12: 0x00000000\n lr: 0x08000501\n pc: 0x08000400
hard fault on thread: pump\n\nthread   pri  status      sp     stack size max used left tick  error
pump       2  ready   0x00000044 0x00000200    47%   0x00000013 000\nbus fault:\nSCB_CFSR_BFSR:0x82 PRECISERR SCB->BFAR:3000000C`,
    { ...AT, thread: 'pump', reason: 'Bus fault: access to 0x3000000c (hard fault, PRECISERR)' },
  ],
  [
    "RT-Thread's assert",
    '(obj != RT_NULL) assertion failed at function:rt_sem_take, line number:340 ',
    { assertion: { expression: 'obj != RT_NULL', line: 340 } },
  ],
  [
    "RT-Thread's stack check",
    '[E/kernel.sched] thread:pump stack overflow',
    { cause: 'stack-overflow', thread: 'pump' },
  ],
  [
    "Mynewt's assert",
    `000120 Assert @ 0x8000601\n000120 Unhandled interrupt (2), exception sp 0x20000100
000120  r0:0x00000000  r1:0x00000000  r2:0x80000000  r3:0xe000ed00
000120 r12:0x00000000  lr:0x08000501  pc:0x08000400 psr:0x61000000\n000120 task:main\n000120  0x20000124: 0x08000601`,
    { ...AT, cause: 'assert', thread: 'main', frames: [{}, { address: '0x08000601' }] },
  ],
  ...[
    [
      'Firmware name: pump, hardware version: B, software version: 1.2',
      'Fault on thread pump',
      'Registers information',
      'Bus fault is caused by precise data access violation',
      'The bus fault occurred address is 30000000',
      'Show more call stack info by run: ',
    ],
    [
      '固件名称：pump，硬件版本号：B，软件版本号：1.2',
      '在线程(pump)中发生错误异常',
      '寄存器信息',
      '发生总线错误，原因：精确的数据总线错误',
      '发生总线错误的地址：30000000',
      '查看更多函数调用栈信息，请运行：',
    ],
  ].map(([firmware, place, title, cause, address, advice]): [string, string, object] => [
    `CmBacktrace's "${place}"`,
    `${firmware}\n${place}\n==========\n  addr: 20000100    data: 00000001\n  addr: 20000104    data: 08000601\n==========
===== ${title} =====\n  R0 : 00000010  R1 : 2000009c  R2 : ffffffff  R3 : 00000000
  R12: fffffdff  LR : 08000501  PC : 08000400  PSR: 61000000\n==========\n${cause}\n${address}
${advice}addr2line -e pump.axf -afpiC 08000400 08000500 08000600 `,
    {
      ...{ ...AT, cause: 'bus-error', faultAddress: '0x30000000', thread: 'pump', ...stackAt(0x20000100, 8) },
      frames: [{ trust: 'context' }, { trust: 'scan' }, { address: '0x08000600' }],
    },
  ]),
  [
    "the Pico SDK's panic",
    '\n*** PANIC ***\n\nOut of memory\n',
    { cause: 'panic', assertion: { message: 'Out of memory' } },
  ],
];
