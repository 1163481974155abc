#include "../src/internal.h"

static ft_watchdog *watchdogs;

void ft_watchdog_feed(ft_watchdog *watchdog) {
  const ft_rtos *rtos = ft_configuration.rtos;
  ft_thread thread;
  ft_lock();
  if (!watchdog->is_listed) {
    watchdog->is_listed = true;
    watchdog->next = watchdogs;
    watchdogs = watchdog;
  }
  if (rtos && rtos->describe(FT_RUNNING_THREAD, &thread)) {
    watchdog->thread = thread.control_block.start;
    watchdog->thread_name = thread.name;
  }
  watchdog->fed_at = ft_now();
  watchdog->is_running = true;
  ft_unlock();
}

void ft_watchdog_stop(ft_watchdog *watchdog) {
  watchdog->is_running = false;
}

/* The one that is the longest overdue, since the others may only be waiting for it. */
static const ft_watchdog *find_starved(void) {
  const ft_watchdog *starved = NULL;
  uint32_t most_overdue = 0;
  ft_lock();
  uint32_t now = ft_now();
  for (const ft_watchdog *watchdog = watchdogs; watchdog; watchdog = watchdog->next) {
    uint32_t unfed = now - watchdog->fed_at;
    if (!watchdog->is_running || unfed <= watchdog->timeout_ms + most_overdue) continue;
    most_overdue = unfed - watchdog->timeout_ms;
    starved = watchdog;
  }
  ft_unlock();
  return starved;
}

void ft_watchdog_check(void) {
  const ft_watchdog *starved = watchdogs ? find_starved() : NULL;
  if (!starved) return;
  const char *name = starved->name ? starved->name : starved->thread_name;
  ft_cause cause = {FT_CAUSE_WATCHDOG, starved->timeout_ms, starved->thread, {name, NULL, NULL}};
  FT_STOP(&cause, "a watchdog was not fed in time");
}
