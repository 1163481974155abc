/* Include this at the end of FreeRTOSConfig.h. It turns on what the port needs, and takes over configASSERT. */
#ifndef FIELDTRACE_FREERTOS_H
#define FIELDTRACE_FREERTOS_H

/* Some ports include the configuration from assembly. */
#ifndef __ASSEMBLER__
#include <fieldtrace.h>

#ifdef __cplusplus
extern "C" {
#endif

/* For the fields `rtos` and `uptime_ms` of ft_configuration. */
extern const ft_rtos ft_freertos;
uint64_t ft_freertos_uptime_ms(void);

void ft_freertos_on_tick_(void);

#ifdef __cplusplus
}
#endif
#endif

/* tasks.c then includes freertos_tasks_c_additions.h, which lies beside this file and reads the kernel's lists. */
#undef configINCLUDE_FREERTOS_TASK_C_ADDITIONS_H
#define configINCLUDE_FREERTOS_TASK_C_ADDITIONS_H 1
#undef configRECORD_STACK_HIGH_ADDRESS
#define configRECORD_STACK_HIGH_ADDRESS 1
/* It has the kernel fill each new stack. */
#undef INCLUDE_uxTaskGetStackHighWaterMark
#define INCLUDE_uxTaskGetStackHighWaterMark 1

/* The kernel has asserts in inline functions and without a semicolon, so this is a plain block. */
#undef configASSERT
#define configASSERT(condition)                                                        \
  if (!(condition)) {                                                                  \
    FT_INTERN_(ft_assertion_, __FILE__ "\x1f" FT_STRING_(__LINE__) "\x1f" #condition); \
    ft_assert_failed_(FT_ID_(ft_assertion_));                                          \
  }

/* Set either to 0 before this to do without its hook, as when the firmware copes with a failed allocation. */
#ifndef configCHECK_FOR_STACK_OVERFLOW
#define configCHECK_FOR_STACK_OVERFLOW 2
#endif
#ifndef configUSE_MALLOC_FAILED_HOOK
#define configUSE_MALLOC_FAILED_HOOK 1
#endif

/* Firmware that defines this for a tracer calls ft_freertos_on_tick_() from its own. */
#ifndef traceTASK_INCREMENT_TICK
#define traceTASK_INCREMENT_TICK(ticks) ft_freertos_on_tick_()
#endif

#endif
