/* Copies Zephyr's log messages into the SDK's ring, as "module: text". */
#include <cmsis_core.h>
#include <fieldtrace.h>
#include <string.h>
#include <zephyr/logging/log_backend.h>
#include <zephyr/logging/log_ctrl.h>
#include <zephyr/sys/cbprintf.h>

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

static void process(const struct log_backend *backend, union log_msg_generic *generic) {
  static const ft_level levels[] = {FT_INFO, FT_ERROR, FT_WARNING, FT_INFO, FT_DEBUG};
  struct log_msg *message = &generic->log;
  const char *module = module_of(message);
  uint8_t level = log_msg_get_level(message);
  struct line line = {0};
  size_t size;
  ARG_UNUSED(backend);

  /* The register dump of a fault would push the lines that led up to it out of the ring. */
  bool is_in_fault = __get_IPSR() >= FIRST_FAULT && __get_IPSR() <= SUPERVISOR_CALL;
  if (is_in_fault && module && (strcmp(module, "os") == 0 || strcmp(module, "coredump") == 0)) return;

  if (module && level != LOG_LEVEL_NONE) cbprintf(append, &line, "%s: ", module);
  uint8_t *package = log_msg_get_package(message, &size);
  if (size) cbpprintf(append, &line, package);
  ft_log_text(levels[level], line.text, line.length);
}

static void panic(const struct log_backend *backend) {
  ARG_UNUSED(backend);
}

static const struct log_backend_api api = {.process = process, .panic = panic};
LOG_BACKEND_DEFINE(fieldtrace, api, true);
