/*
 * Fault handlers for Cortex-M0, M0+, M3, M4, M7 and M33, under their CMSIS names. They save the crash and reset.
 * Remove any handlers of these names from the project, unless those are weak.
 */
#include "cortex_m.h"

#include "fault_handler.h"

#define AIRCR_SYSTEM_RESET 0x05fa0004

/* The handler fills in the start of `state`, which lies just above its stack. */
__attribute__((used)) struct {
  uint64_t stack[(FT_FAULT_STACK_BYTES - sizeof(ft_cortex_m_state)) / 8];
  ft_cortex_m_state state;
} ft_fault_stack_;
__attribute__((used)) void *const ft_fault_stack_top_ = &ft_fault_stack_.state;

void ft_write_back(const void *data, size_t size) {
  ft_clean_data_cache(data, size);
}

__attribute__((used, noreturn)) void ft_on_fault_(ft_cortex_m_state *state) {
  ft_fault *fault = &state->fault;
  ft_report report;
#if __ARM_ARCH_ISA_THUMB == 2
  fault->cfsr = FT_CFSR;
  fault->hfsr = FT_HFSR;
  fault->mmfar = FT_MMFAR;
  fault->bfar = FT_BFAR;
#else
  fault->cfsr = fault->hfsr = fault->mmfar = fault->bfar = 0;
#endif
  __asm__ volatile("mrs %0, ipsr" : "=r"(fault->exception));
  fault->zephyr_reason = FT_NO_ZEPHYR_REASON;
  state->sfsr = state->sfar = state->mpu_control = 0;
  ft_follow_security_state(state);
  ft_turn_mpu_off(state);

  ft_report_cortex_m(&report, fault, sizeof *state);
  ft_handle_fault(&report);

  __asm__ volatile("dsb" : : : "memory");
  FT_AIRCR = AIRCR_SYSTEM_RESET;
  for (;;) {
  }
}

/* In the instructions of Armv6-M, which all cores have. */
__attribute__((naked)) void HardFault_Handler(void) {
  __asm__ volatile(
      ".syntax unified\n"
      "cpsid i\n"
      "ldr r0, =ft_fault_stack_top_\n"
      "ldr r0, [r0]\n"
      "mov r1, r0\n"
      "stm r1!, {r4-r7}\n"
      "mov r4, r8\n"
      "mov r5, r9\n"
      "mov r6, r10\n"
      "mov r7, r11\n"
      "stm r1!, {r4-r7}\n"
      "mrs r4, msp\n"
      "mrs r5, psp\n"
      "mov r6, lr\n"
      "stm r1!, {r4-r6}\n"
#ifdef __ARM_ARCH_8M_MAIN__
      "movs r1, #0\n"
      "msr msplim, r1\n"
#endif
      "mov sp, r0\n"
      "bl ft_on_fault_\n"
      ".ltorg");
}

#if __ARM_ARCH_ISA_THUMB == 2
void MemManage_Handler(void) __attribute__((alias("HardFault_Handler")));
void BusFault_Handler(void) __attribute__((alias("HardFault_Handler")));
void UsageFault_Handler(void) __attribute__((alias("HardFault_Handler")));
#endif
#ifdef __ARM_ARCH_8M_MAIN__
void SecureFault_Handler(void) __attribute__((alias("HardFault_Handler")));
#endif
