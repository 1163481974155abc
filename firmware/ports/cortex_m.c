/*
 * Fault handlers for Cortex-M0, M0+, M3, M4, M7 and M33, under their CMSIS names. They save the crash and reset.
 * Remove any handlers of these names from the project, unless those are weak.
 */
#include "fieldtrace.h"

/* The faulting stack may be the trouble, so the handler runs on its own. Raise this if the crash callbacks need more. */
#ifndef FT_FAULT_STACK_BYTES
#ifdef __OPTIMIZE__
#define FT_FAULT_STACK_BYTES 512
#else
#define FT_FAULT_STACK_BYTES 1024
#endif
#endif

#define REG(address) (*(volatile uint32_t *)(address))
#define AIRCR REG(0xe000ed0c)
#define AIRCR_SYSTEM_RESET 0x05fa0004
#define CFSR REG(0xe000ed28)
#define HFSR REG(0xe000ed2c)
#define MMFAR REG(0xe000ed34)
#define BFAR REG(0xe000ed38)
#define MPU_TYPE REG(0xe000ed90)
#define MPU_CTRL REG(0xe000ed94)

/* The handler fills in the start of `fault`, which lies just above its stack. */
__attribute__((used)) struct {
  uint64_t stack[(FT_FAULT_STACK_BYTES - sizeof(ft_fault)) / 8];
  ft_fault fault;
} ft_fault_stack_;
__attribute__((used)) void *const ft_fault_stack_top_ = &ft_fault_stack_.fault;

__attribute__((used, noreturn)) void ft_on_fault_(ft_fault *fault) {
#if __ARM_ARCH_ISA_THUMB == 2
  fault->cfsr = CFSR;
  fault->hfsr = HFSR;
  fault->mmfar = MMFAR;
  fault->bfar = BFAR;
#else
  fault->cfsr = fault->hfsr = fault->mmfar = fault->bfar = 0;
#endif
  __asm__ volatile("mrs %0, ipsr" : "=r"(fault->exception));
  fault->zephyr_reason = FT_NO_ZEPHYR_REASON;
  /* After an overflow, the stack pointer is inside the guard region. */
  if (MPU_TYPE) MPU_CTRL = 0;
  __asm__ volatile("dsb\nisb" : : : "memory");

  ft_save_crash(fault, NULL);

  __asm__ volatile("dsb" : : : "memory");
  AIRCR = AIRCR_SYSTEM_RESET;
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
