#include <zephyr/cache.h>
#include <zephyr/fatal.h>
#include <zephyr/logging/log_ctrl.h>
#include <zephyr/sys/reboot.h>

#include "module.h"

bool ft_zephyr_is_fatal;

void ft_zephyr_save_crash(unsigned int reason, const struct arch_esf *esf) {
  ft_report report;
  ft_zephyr_is_fatal = true;
  if (ft_configuration.on_crash) ft_configuration.on_crash();
  ft_zephyr_describe_fault(&report, reason, esf);
  LOG_PANIC();

  if (IS_ENABLED(CONFIG_MULTITHREADING) && !ft_configuration.rtos) report.thread = k_thread_name_get(k_current_get());
  ft_add_running_thread(&report);
  if (IS_ENABLED(CONFIG_FIELDTRACE_CAUSES)) ft_add_cause(&report, NULL);
  ft_save_report(&report);
  /* For a cache outside the core, as some Cortex-M33 chips have. */
  sys_cache_data_flush_all();
  if (IS_ENABLED(CONFIG_FIELDTRACE_FLASH_IN_FAULT)) ft_zephyr_start_flash();
  if (IS_ENABLED(CONFIG_FIELDTRACE_CONSOLE_UPLOAD)) ft_zephyr_announce_crash();
}

#ifdef CONFIG_FIELDTRACE_FATAL_HANDLER
void k_sys_fatal_error_handler(unsigned int reason, const struct arch_esf *esf) {
  /* A fault in the course of saving one must still end in a reset. A fault that trampled RAM is unlikely to leave this. */
  static volatile uint32_t is_saving;
  if (is_saving != 0x5a71c0de) {
    is_saving = 0x5a71c0de;
    ft_zephyr_save_crash(reason, esf);
    if (ft_configuration.reset) ft_configuration.reset();
  }
  sys_reboot(SYS_REBOOT_WARM);
}
#endif
