/*
 * A trap handler for RV32 in machine mode. Point mtvec at ft_riscv_trap, or jump there with the registers untouched.
 * With -DFT_RISCV_NEXT_TRAP=name, interrupts and ecall go on to that handler, such as freertos_risc_v_trap_handler.
 */
#include "riscv.h"

#include "fault_handler.h"

#define MSTATUS_MIE 8

__attribute__((used, aligned(16))) struct {
  uint8_t stack[FT_FAULT_STACK_BYTES];
  ft_riscv_state state;
} ft_fault_stack_;

uint32_t ft_riscv_lock(void) {
  uint32_t status;
  __asm__ volatile("csrrci %0, mstatus, %1" : "=r"(status) : "i"(MSTATUS_MIE) : "memory");
  return status & MSTATUS_MIE;
}

void ft_riscv_unlock(uint32_t key) {
  __asm__ volatile("csrs mstatus, %0" : : "r"(key) : "memory");
}

__attribute__((used, noreturn)) void ft_on_fault_(ft_riscv_state *state) {
  ft_report report;
  __asm__ volatile("csrr %0, mepc\ncsrr %1, mscratch" : "=r"(state->pc_then_x[0]), "=r"(state->pc_then_x[2]));
  __asm__ volatile("csrr %0, mcause\ncsrr %1, mtval\ncsrr %2, mstatus" : "=r"(state->mcause), "=r"(state->mtval), "=r"(state->mstatus));
  state->zephyr_reason = FT_NO_ZEPHYR_REASON;
  ft_report_riscv(&report, state);
  ft_handle_fault(&report);
  /* RISC-V has no reset of its own. Without ft_configuration.reset, this waits for a watchdog. */
  for (;;) {
  }
}

__attribute__((naked, aligned(64))) void ft_riscv_trap(void) {
  __asm__ volatile(
      "csrw mscratch, sp\n"
#ifdef FT_RISCV_NEXT_TRAP
      /* An interrupt has the top bit, and the codes 8 to 11 are those of ecall. */
      "csrr sp, mcause\n"
      "bltz sp, 1f\n"
      "andi sp, sp, 0x7fc\n"
      "addi sp, sp, -8\n"
      "bnez sp, 2f\n"
      "1: csrr sp, mscratch\n"
      "j " FT_STRING_(FT_RISCV_NEXT_TRAP) "\n"
      "2:\n"
#endif
      /* Not by way of gp, which may be what went wrong. */
      ".option push\n"
      ".option norelax\n"
      "la sp, ft_fault_stack_ + " FT_STRING_(FT_FAULT_STACK_BYTES) "\n"
      ".option pop\n" FT_RISCV_STORE_REGISTERS
      "mv a0, sp\n"
      "call ft_on_fault_");
}
