#ifndef FIELDTRACE_CRASH_H
#define FIELDTRACE_CRASH_H

#include "compact.h"
#include "config.h"
#include "port.h"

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

/*
 * features/snapshot.c. Saves all that a crash would, and carries on. It holds the lock meanwhile, and needs 512 bytes of
 * the caller's stack. False while the crash storage is in use. A crash replaces a snapshot that has not been sent.
 */
bool ft_snapshot(const char *reason);

/* For `crash_parts`, each from the file of its name in features/. */
void ft_save_cpu_registers(ft_dump *dump); /* A Cortex-M's interrupt controller, system control block and MPU. */
void ft_save_variables(ft_dump *dump);     /* Those marked with FT_SAVE_IN_CRASH. */
void ft_save_threads(ft_dump *dump);       /* Each thread of `rtos`. Deep stacks share the room that is left. */
/* For a part of your own. It saves what lies inside `ram`, as far as there is room. */
void ft_dump_memory(ft_dump *dump, const volatile void *start, size_t size);
/* How many bytes one more call of it can save. It may be negative. */
int32_t ft_dump_room(const ft_dump *dump);

/* After a global or static variable's definition: FT_SAVE_IN_CRASH(settings); */
#define FT_SAVE_IN_CRASH(variable)                                                                            \
  static const ft_region ft_saved_##variable __attribute__((section("ft_crash_variables"), FT_KEEP_)) = { \
      (const void *)(uintptr_t)&(variable), (const void *)(uintptr_t)(&(variable) + 1)}
#if defined(__clang__) && __clang_major__ >= 13
#define FT_KEEP_ used, retain, aligned(sizeof(void *))
#else
#define FT_KEEP_ used, aligned(sizeof(void *))
#endif

#ifdef __cplusplus
}
#endif

#endif
