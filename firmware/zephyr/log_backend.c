/* Copies Zephyr's log messages into the SDK's ring. */
#include <string.h>
#include <zephyr/logging/log_backend.h>
#include <zephyr/logging/log_ctrl.h>
#include <zephyr/logging/log_internal.h>
#include <zephyr/logging/log_output.h>
#include <zephyr/sys/cbprintf.h>

#include "module.h"

#define FIRST_FAULT 3
#define SUPERVISOR_CALL 11

struct line {
  size_t length;
  char text[FT_LOG_TEXT_BYTES];
};

static int append(int c, void *context) {
  struct line *line = context;
  if (line->length < sizeof line->text) line->text[line->length++] = (char)c;
  return c;
}

static const char *module_of(struct log_msg *message) {
  const void *source = log_msg_get_source(message);
  if (!source) return NULL;
  uint32_t id = IS_ENABLED(CONFIG_LOG_RUNTIME_FILTERING) ? log_dynamic_source_id((void *)source) : log_const_source_id(source);
  return log_source_name_get(log_msg_get_domain(message), id);
}

static bool is_ignored(const char *module) {
  for (const char *prefix = "fieldtrace " CONFIG_FIELDTRACE_LOG_IGNORED_MODULES; *prefix; prefix += *prefix == ' ') {
    const char *end = strchr(prefix, ' ');
    size_t length = end ? (size_t)(end - prefix) : strlen(prefix);
    if (length && strncmp(module, prefix, length) == 0) return true;
    prefix += length;
  }
  /* The register dump of a fault would push the lines that led up to it out of the ring. */
  bool is_in_fault = ft_zephyr_is_fatal;
#ifdef CONFIG_CPU_CORTEX_M
  is_in_fault |= __get_IPSR() >= FIRST_FAULT && __get_IPSR() <= SUPERVISOR_CALL;
#endif
  return is_in_fault && (strcmp(module, "os") == 0 || strcmp(module, "coredump") == 0);
}

/* By its age, since the logger's clock may wrap or be the time of day. */
static uint32_t age_ms(struct log_msg *message) {
  uint64_t age = log_output_timestamp_to_us(z_log_timestamp() - log_msg_get_timestamp(message)) / USEC_PER_MSEC;
  return age <= (uint64_t)k_uptime_get() ? (uint32_t)age : 0;
}

static void process(const struct log_backend *backend, union log_msg_generic *generic) {
  static const ft_level levels[] = {FT_INFO, FT_ERROR, FT_WARNING, FT_INFO, FT_DEBUG};
  struct log_msg *message = &generic->log;
  uint8_t level = log_msg_get_level(message);
  const char *module = level == LOG_LEVEL_NONE ? NULL : module_of(message);
  struct line line = {0};
  size_t size;
  ARG_UNUSED(backend);

  if (module && is_ignored(module)) return;
  uint8_t *package = log_msg_get_package(message, &size);
  if (size) cbpprintf(append, &line, package);
  ft_log_line(levels[level], age_ms(message), module, line.text, line.length);
}

static void panic(const struct log_backend *backend) {
  ARG_UNUSED(backend);
}

static const struct log_backend_api api = {.process = process, .panic = panic};
LOG_BACKEND_DEFINE(fieldtrace, api, true);
