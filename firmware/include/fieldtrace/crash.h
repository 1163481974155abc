#ifndef FIELDTRACE_CRASH_H
#define FIELDTRACE_CRASH_H

#include "compact.h"
#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Saves a crash and resets if the condition is false. Its text and place stay in the ELF file. */
#define FT_ASSERT(condition)                                                            \
  do {                                                                                  \
    if (!(condition)) {                                                                 \
      FT_INTERN_(ft_assertion_, __FILE__ "\x1f" FT_STRING_(__LINE__) "\x1f" #condition); \
      ft_assert_failed_(FT_ID_(ft_assertion_));                                         \
    }                                                                                   \
  } while (0)

/* Not declared noreturn: that would let the compiler merge the calls of two asserts, and drop the saved lr. */
void ft_assert_failed_(uint32_t id);

/* Whether a saved crash is waiting to be sent. While one is, a further crash leaves only its reboot reason. */
bool ft_has_crash(void);

/* The state on entry to a fault handler. */
typedef struct {
  uint32_t r4_to_r11[8];
  uint32_t msp, psp, exc_return;
  uint32_t cfsr, hfsr, mmfar, bfar;
  uint32_t exception;     /* IPSR */
  uint32_t zephyr_reason; /* FT_NO_ZEPHYR_REASON elsewhere. */
} ft_fault;
#define FT_NO_ZEPHYR_REASON 0xffffffffu

/*
 * For ports; ports/cortex_m.c and the Zephyr module call it. `thread` may be NULL. The caller resets afterwards.
 * It takes no lock and trusts nothing in RAM.
 */
void ft_save_crash(const ft_fault *fault, const char *thread);

#ifdef __cplusplus
}
#endif

#endif
