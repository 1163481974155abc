/* Checks the SDK's software watchdogs from a timer's interrupt, which no thread can starve. */
#include <fieldtrace.h>
#include <zephyr/init.h>
#include <zephyr/kernel.h>

#define PERIOD K_MSEC(CONFIG_FIELDTRACE_WATCHDOG_CHECK_MS)

static void check(struct k_timer *timer) {
  ARG_UNUSED(timer);
  ft_watchdog_check();
}

static K_TIMER_DEFINE(timer, check, NULL);

static int start(void) {
  k_timer_start(&timer, PERIOD, PERIOD);
  return 0;
}

SYS_INIT(start, APPLICATION, 1);
