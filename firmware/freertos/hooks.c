/* FreeRTOS's hooks for an overflow and a failed allocation. Remove your own, unless they are weak as STM32CubeMX's are. */
#include "FreeRTOS.h"
#include "task.h"

#if configCHECK_FOR_STACK_OVERFLOW > 0
void vApplicationStackOverflowHook(TaskHandle_t task, char *name) {
  ft_cause cause = {FT_CAUSE_OVERFLOW, 0, task, {name, NULL, NULL}};
  FT_STOP(&cause, "a task's stack overflowed");
}
#endif

#if configUSE_MALLOC_FAILED_HOOK == 1
/* heap_3.c has none. */
#pragma weak xPortGetFreeHeapSize

void vApplicationMallocFailedHook(void) {
  ft_cause cause = {FT_CAUSE_NO_MEMORY, xPortGetFreeHeapSize ? (uint32_t)xPortGetFreeHeapSize() : 0, NULL, {NULL, NULL, NULL}};
  FT_STOP(&cause, "pvPortMalloc() failed");
}
#endif
