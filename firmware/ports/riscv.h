/* What the trap handler and a snapshot both do on a RISC-V. */
#ifndef FIELDTRACE_RISCV_H
#define FIELDTRACE_RISCV_H

#if __riscv_xlen != 32
#error "Fieldtrace's RISC-V port is for 32-bit cores."
#endif

#define FT_RISCV_STATE_BYTES "144"

#ifdef __riscv_32e
#define FT_RISCV_UPPER_REGISTER_ "zero"
#else
#define FT_RISCV_UPPER_REGISTER_ "x\\n"
#endif

/* Stores all but pc and sp in the ft_riscv_state that sp points to. */
#define FT_RISCV_STORE_REGISTERS                              \
  ".irp n, 1,3,4,5,6,7,8,9,10,11,12,13,14,15\n"               \
  "sw x\\n, 4 * \\n(sp)\n"                                    \
  ".endr\n"                                                   \
  ".irp n, 16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n" \
  "sw " FT_RISCV_UPPER_REGISTER_ ", 4 * \\n(sp)\n"            \
  ".endr\n"

#endif
