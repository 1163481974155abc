/* What the ports for bare metal and for Zephyr both do on a Cortex-M. The registers have their CMSIS names. */
#ifndef FIELDTRACE_CORTEX_M_H
#define FIELDTRACE_CORTEX_M_H

#include "fieldtrace.h"

#define FT_REGISTER(address) (*(volatile uint32_t *)(address))
#define FT_ICTR FT_REGISTER(0xe000e004)
#define FT_AIRCR FT_REGISTER(0xe000ed0c)
#define FT_CCR FT_REGISTER(0xe000ed14)
#define FT_CFSR FT_REGISTER(0xe000ed28)
#define FT_HFSR FT_REGISTER(0xe000ed2c)
#define FT_MMFAR FT_REGISTER(0xe000ed34)
#define FT_BFAR FT_REGISTER(0xe000ed38)
#define FT_MPU_TYPE FT_REGISTER(0xe000ed90)
#define FT_MPU_CTRL FT_REGISTER(0xe000ed94)
#define FT_MPU_RNR FT_REGISTER(0xe000ed98)
#define FT_MPU_RBAR FT_REGISTER(0xe000ed9c)
#define FT_MPU_RASR_OR_RLAR FT_REGISTER(0xe000eda0)
#define FT_SFSR FT_REGISTER(0xe000ede4)
#define FT_SFAR FT_REGISTER(0xe000ede8)
#define FT_DCCMVAC FT_REGISTER(0xe000ef68)
#define FT_CFSR_NS FT_REGISTER(0xe002ed28)
#define FT_MMFAR_NS FT_REGISTER(0xe002ed34)

/* An emulator has no cache, so a test overrides this. The bit is always 0 on a core that has none. */
#ifndef FT_IS_CACHE_ON
#define FT_IS_CACHE_ON (FT_CCR & 1u << 16)
#endif

/* Cleans the lines of the core's own data cache, as an M7, M55 or M85 has it. */
static inline void ft_clean_data_cache(const void *data, size_t size) {
#if __ARM_ARCH_ISA_THUMB == 2
  const uint32_t line_bytes = 32;
  uint32_t control, exception;
  __asm__ volatile("mrs %0, control\nmrs %1, ipsr\ndsb" : "=r"(control), "=r"(exception) : : "memory");
  /* An unprivileged thread may not touch these registers. */
  if ((control & 1 && !exception) || !FT_IS_CACHE_ON) return;
  for (uint32_t at = (uint32_t)data & ~(line_bytes - 1); at < (uint32_t)data + size; at += line_bytes) FT_DCCMVAC = at;
  __asm__ volatile("dsb" : : : "memory");
#else
  (void)data;
  (void)size;
#endif
}

/*
 * When non-secure code faults into a secure handler, its frame is on a stack of its own. This makes the state say what
 * a non-secure handler would have seen, which is also how an older server reads it rightly.
 */
static inline void ft_follow_security_state(ft_cortex_m_state *state) {
#if __ARM_ARCH >= 8
  enum { SECURE_HANDLER = 1, PROCESS_STACK = 4, THREAD_MODE = 8, SECURE_STACK = 0x40, MMARVALID = 0x80 };
  ft_fault *fault = &state->fault;
  uint32_t control;
  if (!(fault->exc_return & SECURE_HANDLER)) return;
#if __ARM_ARCH_ISA_THUMB == 2
  state->sfsr = FT_SFSR;
  state->sfar = FT_SFAR;
#endif
  if (fault->exc_return & SECURE_STACK) return;
  __asm__ volatile("mrs %0, msp_ns\nmrs %1, psp_ns\nmrs %2, control_ns" : "=r"(fault->msp), "=r"(fault->psp), "=r"(control));
  fault->exc_return &= ~(uint32_t)(SECURE_HANDLER | PROCESS_STACK);
  if (fault->exc_return & THREAD_MODE && control & 2) fault->exc_return |= PROCESS_STACK;
#if __ARM_ARCH_ISA_THUMB == 2
  /* Each state has its own status of usage faults and of the MPU. */
  fault->cfsr |= FT_CFSR_NS;
  if (FT_CFSR_NS & MMARVALID) fault->mmfar = FT_MMFAR_NS;
#endif
#else
  (void)state;
#endif
}

/* After an overflow, the stack pointer is inside the guard region. */
static inline void ft_turn_mpu_off(ft_cortex_m_state *state) {
  if (!FT_MPU_TYPE) return;
  state->mpu_control = FT_MPU_CTRL;
  FT_MPU_CTRL = 0;
  __asm__ volatile("dsb\nisb" : : : "memory");
}

#endif
