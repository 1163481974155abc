/* Lines from another logger, with their module and their own time. */
#include <string.h>

#include "../src/internal.h"

#define HAS_MODULE 0x40
#define MODULE_SEPARATOR 0x1f
#define MAX_MODULE_BYTES 40

/* The callers of ft_log_read() know only text and compact lines, so they get "module: text". */
static void flatten(ft_log_entry *entry) {
  uint8_t *end = entry->level & HAS_MODULE ? memchr(entry->data, MODULE_SEPARATOR, entry->size) : NULL;
  if (!end) return;
  memmove(end + 1, end, (size_t)(entry->data + entry->size++ - end));
  memcpy(end, ": ", 2);
  entry->level &= LOG_LEVEL_BITS;
}

void ft_log_line(ft_level level, uint32_t age_ms, const char *module, const char *text, size_t length) {
  ft_out *out = ft_begin_line(level, module ? HAS_MODULE : 0, age_ms);
  if (!out) return;
  ft_logs.flatten = flatten;
  if (module) {
    for (int i = 0; i < MAX_MODULE_BYTES && module[i]; i++) ft_put(out, (uint8_t)module[i]);
    ft_put(out, MODULE_SEPARATOR);
  }
  ft_put_bytes(out, text, length < FT_LOG_TEXT_BYTES ? length : FT_LOG_TEXT_BYTES);
  ft_end_line(level);
}
