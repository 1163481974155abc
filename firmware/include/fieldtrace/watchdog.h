/* A software watchdog that saves a crash with the name of what starved. It needs features/watchdog.c. */
#ifndef FIELDTRACE_WATCHDOG_H
#define FIELDTRACE_WATCHDOG_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* static ft_watchdog uplink = FT_WATCHDOG("uplink", 5000); With NULL for a name, it takes its thread's. */
#define FT_WATCHDOG(name, timeout_ms) {name, timeout_ms, 0, 0, 0, 0, false, false}

/* Private. Make it static or global. */
typedef struct ft_watchdog {
  const char *name;
  uint32_t timeout_ms, fed_at;
  const void *thread;
  const char *thread_name;
  struct ft_watchdog *next;
  bool is_listed, is_running;
} ft_watchdog;

/* Call it from the thread that is watched. The first call starts the watchdog. */
void ft_watchdog_feed(ft_watchdog *watchdog);
/* Pauses it until the next feed, as before a wait that may be long. */
void ft_watchdog_stop(ft_watchdog *watchdog);
/* Call it from a timer's interrupt; the Zephyr and FreeRTOS ports do. If one has starved, it saves a crash and resets. */
void ft_watchdog_check(void);

#ifdef __cplusplus
}
#endif

#endif
