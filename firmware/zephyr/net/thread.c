/* The uploader's thread, and its configuration from Kconfig. */
#include <zephyr/logging/log.h>
#include <zephyr/settings/settings.h>

#include "ports.h"

/* The module's log backend passes over this name, so these lines are never uploaded. */
LOG_MODULE_REGISTER(fieldtrace_net, CONFIG_FIELDTRACE_NET_LOG_LEVEL);

#define MAX_KEY_BYTES 128

/* It is read each time, so a key that the factory or the application stores needs no reset. */
static const char *key(void) {
#ifdef CONFIG_FIELDTRACE_KEY_FROM_SETTINGS
  static char stored[MAX_KEY_BYTES + 1];
  ssize_t size = settings_load_one("fieldtrace/key", stored, MAX_KEY_BYTES);
  if (size > 0 && size <= MAX_KEY_BYTES) {
    stored[size] = 0;
    return stored;
  }
#endif
  return CONFIG_FIELDTRACE_KEY;
}

static void log_event(ft_net_event event, int32_t number) {
  switch (event) {
    case FT_NET_UPLOADED: LOG_DBG("Uploaded %d messages", number); break;
    case FT_NET_CANNOT_CONNECT: LOG_WRN("Cannot connect to %s (%d)", CONFIG_FIELDTRACE_URL, number); break;
    case FT_NET_BROKEN: LOG_WRN("The connection broke (%d)", number); break;
    case FT_NET_REFUSED: LOG_WRN("The server answered %d%s", number, number == 401 ? ": the key is missing or wrong" : ""); break;
    case FT_NET_BAD_ANSWER: LOG_WRN("The answer (%d) is not Fieldtrace's", number); break;
#ifdef CONFIG_FIELDTRACE_UPDATES
    case FT_UPDATE_DOWNLOADING: LOG_INF("Downloading an update from byte %d", number); break;
    case FT_UPDATE_READY: LOG_INF("An update of %d bytes is ready", number); break;
    case FT_UPDATE_INSTALLING: LOG_INF("Resetting to install the update"); break;
    case FT_UPDATE_CONFIRMED: LOG_INF("This image has reached the server, and is confirmed"); break;
    case FT_UPDATE_REVERTING: LOG_ERR("This image was not confirmed in time. Resetting to go back"); break;
    case FT_UPDATE_FAILED: LOG_ERR("The update failed: %s", ft_update_failure_name(number)); break;
#endif
    default: break;
  }
}

static const ft_net_config config = {
    .url = CONFIG_FIELDTRACE_URL,
    .link = &ft_zephyr_link,
    .key = key,
    .device_id = ft_zephyr_link_address,
    .pause_seconds = CONFIG_FIELDTRACE_NET_PAUSE_SECONDS,
    .max_retry_seconds = CONFIG_FIELDTRACE_NET_MAX_RETRY_SECONDS,
    .call_seconds = CONFIG_FIELDTRACE_NET_CALL_SECONDS,
    .on_event = log_event,
};

static void run(void *a, void *b, void *c) {
  ARG_UNUSED(a);
  ARG_UNUSED(b);
  ARG_UNUSED(c);
  if (IS_ENABLED(CONFIG_FIELDTRACE_KEY_FROM_SETTINGS) || IS_ENABLED(CONFIG_FIELDTRACE_UPDATES)) {
    int error = settings_subsys_init();
    if (error) LOG_ERR("The settings cannot be opened (%d)", error);
  }
  if (!ft_net_start(&config)) LOG_ERR("%s is not a URL", config.url);
  if (IS_ENABLED(CONFIG_FIELDTRACE_REQUESTS)) ft_net_obey_requests(ft_snapshot);
  if (IS_ENABLED(CONFIG_FIELDTRACE_UPDATES)) ft_zephyr_start_updates();
  for (;;) {
    uint32_t wait_ms = ft_net_run();
    /* Always a sleep, since the logger has this priority too, and would not get its turn during a download. */
    k_sem_take(&ft_zephyr_waiting, K_MSEC(MAX(wait_ms, 1)));
  }
}

K_THREAD_DEFINE(fieldtrace, CONFIG_FIELDTRACE_NET_STACK_BYTES, run, NULL, NULL, NULL, K_LOWEST_APPLICATION_THREAD_PRIO, 0, 0);
