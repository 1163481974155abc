/* What the Zephyr module offers beside Kconfig. */
#ifndef FIELDTRACE_ZEPHYR_H
#define FIELDTRACE_ZEPHYR_H

#include <fieldtrace.h>
#include <zephyr/kernel.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The module's ft_configuration is weak. To set a field, define your own in a C file; of two values the later holds:
 *
 *   const ft_config ft_configuration = {FT_ZEPHYR_DEFAULTS, .on_crash = stop_the_motor};
 */
#define FT_ZEPHYR_DEFAULTS                                                                                          \
  .device_id = ft_zephyr_device_id, .uptime_ms = ft_zephyr_uptime_ms, .hardware_version = CONFIG_BOARD,             \
  .software_type = CONFIG_FIELDTRACE_SOFTWARE_TYPE, .software_version = CONFIG_FIELDTRACE_SOFTWARE_VERSION,         \
  .build_id = ft_zephyr_descriptor_ + 4, .build_id_size = 20, .logs = FT_BUFFER(ft_zephyr_logs_),                   \
  .events = FT_BUFFER(ft_zephyr_events_), .event_backing = FT_IF_(CONFIG_FIELDTRACE_FLASH, &ft_flash_backing),      \
  .crash = FT_BUFFER(ft_zephyr_crash_), .ram = ft_zephyr_ram_, .ram_count = 1,                                      \
  .crash_stack_bytes = CONFIG_FIELDTRACE_CRASH_STACK_BYTES, .heartbeat_seconds = CONFIG_FIELDTRACE_HEARTBEAT_SECONDS, \
  .on_heartbeat = ft_zephyr_on_heartbeat, .lock = ft_zephyr_lock_, .unlock = ft_zephyr_unlock_,                     \
  .crash_parts = {FT_IF_(CONFIG_FIELDTRACE_CPU_REGISTERS, ft_save_cpu_registers),                                   \
                  FT_IF_(CONFIG_FIELDTRACE_VARIABLES, ft_save_variables),                                           \
                  FT_IF_(CONFIG_FIELDTRACE_THREADS, ft_save_threads),                                               \
                  FT_IF_(CONFIG_FIELDTRACE_HEAPS, ft_zephyr_save_heaps)},                                           \
  .rtos = FT_IF_(CONFIG_FIELDTRACE_RTOS, &ft_zephyr), .on_waiting = ft_zephyr_on_waiting_,                          \
  .system_metrics = FT_IF_(CONFIG_FIELDTRACE_HEALTH, ft_report_health)
#define FT_IF_(option, value) COND_CODE_1(option, (value), (NULL))

/* Given whenever something new waits for ft_poll() and an upload. A thread that uploads can sleep on it. */
extern struct k_sem ft_zephyr_waiting;

/* From Kconfig or the chip. NULL if neither has one. */
const char *ft_zephyr_device_id(void);
uint64_t ft_zephyr_uptime_ms(void);

/* With CONFIG_FIELDTRACE_FATAL_HANDLER=n, call it from your own k_sys_fatal_error_handler(), and then reset. */
void ft_zephyr_save_crash(unsigned int reason, const struct arch_esf *esf);

/* A crash part: each k_heap for which there is room. */
void ft_zephyr_save_heaps(ft_dump *dump);

/* The uploader's thread asks these every few seconds. They are weak: define your own. */
bool ft_zephyr_is_online(void);                  /* Default: an interface is up and has an address. */
bool ft_zephyr_may_install(const char *version); /* True resets into an update that is ready. Default: true. */
bool ft_zephyr_is_healthy(void);                 /* A new image is confirmed only if it is. Default: true. */

extern const ft_rtos ft_zephyr;
extern const uint8_t ft_zephyr_descriptor_[24] __asm__("bindesc_entry_fieldtrace_build_id");
extern const ft_region ft_zephyr_ram_[1];
extern uint8_t ft_zephyr_logs_[CONFIG_FIELDTRACE_LOG_BYTES], ft_zephyr_events_[CONFIG_FIELDTRACE_EVENT_BYTES];
extern uint8_t ft_zephyr_crash_[CONFIG_FIELDTRACE_CRASH_BYTES];
uint32_t ft_zephyr_lock_(void);
void ft_zephyr_unlock_(uint32_t key);
void ft_zephyr_on_waiting_(void);

#ifdef __cplusplus
}
#endif

#endif
