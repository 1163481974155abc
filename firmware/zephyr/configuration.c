/* The SDK's configuration from Kconfig. */
#include <zephyr/linker/linker-defs.h>

#include "module.h"

#ifdef CONFIG_FIELDTRACE_KEEP_LOGS
FT_RETAINED
#endif
uint8_t ft_zephyr_logs_[CONFIG_FIELDTRACE_LOG_BYTES];
uint8_t ft_zephyr_events_[CONFIG_FIELDTRACE_EVENT_BYTES];
FT_RETAINED uint8_t ft_zephyr_crash_[CONFIG_FIELDTRACE_CRASH_BYTES];

/* Past the end of the image lies malloc()'s arena, which may hold threads and their stacks. */
const ft_region ft_zephyr_ram_[1] = {{_image_ram_start, COND_CODE_1(CONFIG_CPU_CORTEX_M, (__kernel_ram_end), (_image_ram_end))}};

K_SEM_DEFINE(ft_zephyr_waiting, 0, 1);

__weak void ft_zephyr_on_heartbeat(void) {}

uint64_t ft_zephyr_uptime_ms(void) {
  return (uint64_t)k_uptime_get();
}

uint32_t ft_zephyr_lock_(void) {
  return irq_lock();
}

void ft_zephyr_unlock_(uint32_t key) {
  irq_unlock(key);
}

void ft_zephyr_on_waiting_(void) {
  /* After a fault the scheduler's lists may be broken. */
  if (IS_ENABLED(CONFIG_MULTITHREADING) && !ft_zephyr_is_fatal) k_sem_give(&ft_zephyr_waiting);
}

__weak const ft_config ft_configuration = {FT_ZEPHYR_DEFAULTS};
