/** Consoles of Rust and Python firmware, in the layouts of the tools that print them. */
export const RUST_CONSOLES = {
  probeRs: `0.250000 [INFO ] filling (tank src/main.rs:9)
0.500000 [ERROR] panicked at src/tank.rs:31:5:
index out of bounds: the len is 4 but the index is 9 (panic_probe panic-probe-1.0.0/src/lib.rs:104)
Firmware exited unexpectedly: Exception
Core 0
    Frame 0: HardFault_ @ 0x2a6
       /r/cortex-m-rt-0.7.5/src/lib.rs:1103:1
    Frame 1: HardFault <Cause: Escalated UsageFault <Cause: Undefined instruction>> @ 0x1530
    Frame 2: __udf @ 0x0000000000001530 inline
       ./asm/lib.rs:48:1
    Frame 3: level @ 0x410
       /w/tank/src/tank.rs:31:5
    Frame 4: __cortex_m_rt_main @ 0x512
       /w/tank/src/main.rs:12:9
Core 1
    Frame 0: <unknown function @ 0x00000184> @ 0x184
Error: Exception
`,
  probeRsFault: `Frame 0: HardFault_ @ 0x000002a6
Frame 1: "HardFault handler. Cause: Escalated BusFault (Precise data access error) at location: 0x3f000000." @ 0x00000420
Frame 2: poke @ 0x00000420
       /w/tank/src/main.rs:8:5
Error: CPU halted unexpectedly.
`,
  probeRun: `ERROR panicked at 'valve stuck'
└─ tank::close @ src/main.rs:20
────────────────────────────────────────
stack backtrace:
   0: HardFaultTrampoline
      <exception entry>
   1: cortex_m::asm::udf
        at asm.rs:43:5
   2: tank::close
        at src/main.rs:20:5
(HOST) ERROR the program panicked
`,
  espPanic: `
====================== PANIC ======================
panicked at C:\\w\\src\\main.rs:7:9:
no sensor

Backtrace:

0x42001000
0x42002000
tank::read
    at src/main.rs:7
main
    at src/main.rs:20
0x42003000
0x42003000 - hal_main
    at ??:??
`,
  espException: `Exception 'Store/AMO access fault' mepc=0x42000100, mtval=0x00000010
TrapFrame
PC=0x42000100         RA/x1=0x42000204      SP/x2=0x3fcc0000      GP/x3=0x3fc80800      TP/x4=0x00000000
MCAUSE=0x00000007
0x42000200
`,
  espHalException: `[ERROR] panicked at '[ProCpu] Exception 'Load access fault (5)' mepc=0x40800100, mtval=0x00000004
TrapFrame { ra: 1107296772, t0: 1, a0: 0, a1: 2 }' (esp_hal src/exception_handler/mod.rs:120)
panicked at /r/defmt-1.0.1/src/lib.rs:385:5:
explicit panic
`,
  xtensaException: `Exception occurred 'StoreProhibited'
Context
PC=0x42001000       PS=0x00060030
A0=0x82002003       A1=0x3fcdb000       A2=0x00000000       A3=0x00000001       A4=0x00000000
EXCCAUSE=0x0000001d EXCVADDR=0x00000000
0x42002003
`,
};

export const PYTHON_TRACEBACK = `Traceback (most recent call last):
  File "main.py", line 2, in <module>
  File "pump.py", line 4, in go
  File "pump.py", line 2, in rate
ZeroDivisionError: divide by zero
`;
