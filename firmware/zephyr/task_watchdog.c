/* Zephyr's task watchdog resets without a word. The linker sends the firmware's calls to it through here. */
#include <zephyr/task_wdt/task_wdt.h>

#include "module.h"

static struct channel {
  task_wdt_callback_t callback;
  uint32_t period_ms;
  struct k_thread *thread; /* The last to feed it; one thread often adds the channels of others. */
  bool has_starved;
} channels[CONFIG_TASK_WDT_CHANNELS];

int __real_task_wdt_add(uint32_t period_ms, task_wdt_callback_t callback, void *user_data);
int __real_task_wdt_feed(int id);

static void on_starved(int id, void *user_data) {
  struct channel *channel = &channels[id];
  ft_cause cause = {FT_CAUSE_WATCHDOG, channel->period_ms, channel->thread, {k_thread_name_get(channel->thread)}};
  if (!channel->callback) FT_STOP(&cause, "a task watchdog was not fed in time");

  /* What comes next is up to the callback: its own reset, the hardware watchdog's, or a recovery. */
  if (!channel->has_starved) ft_capture(&cause);
  channel->has_starved = true;
  ft_set_reboot_reason(FT_REBOOT_WATCHDOG, 0);
  channel->callback(id, user_data);
}

int __wrap_task_wdt_add(uint32_t period_ms, task_wdt_callback_t callback, void *user_data) {
  unsigned int key = irq_lock();
  int id = __real_task_wdt_add(period_ms, on_starved, user_data);
  if (id >= 0) channels[id] = (struct channel){callback, period_ms, k_current_get(), false};
  irq_unlock(key);
  return id;
}

int __wrap_task_wdt_feed(int id) {
  if (id >= 0 && id < CONFIG_TASK_WDT_CHANNELS) {
    if (!k_is_in_isr()) channels[id].thread = k_current_get();
    if (channels[id].has_starved) ft_set_reboot_reason(FT_REBOOT_UNKNOWN, 0);
    channels[id].has_starved = false;
  }
  return __real_task_wdt_feed(id);
}
