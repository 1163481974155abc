#include "internal.h"

/* An entry begins with the uptime and the level, laid out as in ft_log_entry. */
#define HEAD_BYTES 5

/* How far a reader has come. */
typedef struct {
  uint32_t next, refused;
} cursor;

typedef struct {
  uint32_t first, dropped, position, size;
} span;

static struct {
  ft_ring ring;
  uint32_t refused; /* Lines that never got into the ring. */
  cursor sink, upload;
  span frozen;
  uint32_t frozen_event; /* The number of the event after the one that sends them. */
  int level_above_info;
} logs;

void ft_log_set_level(ft_level level) {
  logs.level_above_info = (int)level - FT_INFO;
}

void ft_put_compact(ft_out *out, uint32_t id, uint32_t types, va_list *arguments) {
  uint32_t text_end = out->count + FT_LOG_TEXT_BYTES;
  ft_put_uint(out, id);
  for (; types; types >>= 3) {
    uint32_t type = types & 7;
    if (type == FT_ARG_TEXT_) {
      ft_put_cut_text(out, va_arg(*arguments, const char *), (int)(text_end - out->count));
    } else if (type == FT_ARG_DOUBLE_) {
      double value = va_arg(*arguments, double);
      ft_put_number(out, CBOR_DOUBLE, &value, sizeof value);
    } else {
      ft_put_int(out, type == FT_ARG_64_ ? va_arg(*arguments, long long) : va_arg(*arguments, int));
    }
  }
}

/* Without arguments, the line is `size_or_types` bytes of text. */
static void save(ft_level level, const char *text, uint32_t size_or_types, uint32_t id, va_list *arguments) {
  if ((int)level - FT_INFO < logs.level_above_info) return;
  ft_out *out = ft_ring_begin(&logs.ring, &ft_configuration.logs);
  uint32_t now = ft_now();
  ft_put_bytes(out, &now, sizeof now);
  ft_put(out, arguments ? level | FT_LOG_COMPACT : level);
  if (arguments) ft_put_compact(out, id, size_or_types, arguments);
  else ft_put_bytes(out, text, size_or_types);
  bool is_saved = ft_ring_commit(&logs.ring);
  logs.refused += !is_saved;
  ft_unlock();
  if (is_saved && ft_configuration.on_log_saved) ft_configuration.on_log_saved();
}

void ft_log_text(ft_level level, const char *text, size_t length) {
  save(level, text, length < FT_LOG_TEXT_BYTES ? (uint32_t)length : FT_LOG_TEXT_BYTES, 0, NULL);
}

void ft_log_compact_(ft_level level, uint32_t id, uint32_t types, ...) {
  va_list arguments;
  va_start(arguments, types);
  save(level, NULL, types, id, &arguments);
  va_end(arguments);
}

/* Moves a reader past the lines that it can no longer get, and returns how many those were. */
static uint32_t catch_up(cursor *reader) {
  uint32_t dropped = logs.refused - reader->refused;
  int32_t overwritten = (int32_t)(logs.ring.first - reader->next);
  reader->refused = logs.refused;
  if (overwritten <= 0) return dropped;
  reader->next = logs.ring.first;
  return dropped + (uint32_t)overwritten;
}

bool ft_log_read(ft_log_entry *entry) {
  ft_lock();
  bool has_line = logs.ring.used && logs.sink.next != logs.ring.next;
  if (has_line) {
    entry->dropped = catch_up(&logs.sink);
    uint32_t position = ft_ring_position(&logs.ring, logs.sink.next++);
    uint32_t size = ft_ring_size_at(&logs.ring, position);
    uint8_t *to = (uint8_t *)entry + offsetof(ft_log_entry, uptime_ms);
    entry->size = size - HEAD_BYTES;
    for (position += 2; size--;) *to++ = *ft_ring_at(&logs.ring, position++);
  }
  ft_unlock();
  return has_line;
}

bool ft_log_collect(void) {
  ft_ring *ring = &logs.ring;
  if (ring->pinned || !ring->used || logs.upload.next == ring->next) return false;
  /* The event holds only a place in the queue and a stamp; the lines stay where they are. */
  ft_begin_event();
  bool is_queued = !ring->pinned && ft_ring_commit(&ft_events);
  if (is_queued) {
    logs.frozen_event = ft_events.next;
    logs.frozen.dropped = catch_up(&logs.upload);
    logs.frozen.first = logs.upload.next;
    logs.frozen.position = ft_ring_position(ring, logs.upload.next);
    logs.frozen.size = ring->pinned = ring->head + ring->used - logs.frozen.position;
    logs.upload.next = ring->next;
  }
  ft_unlock();
  return is_queued;
}

static void put_span(ft_out *out, const span *lines) {
  ft_put_field(out, KEY_LOGS, CBOR_ARRAY | 3);
  ft_put_uint(out, lines->first);
  ft_put_uint(out, lines->dropped);
  ft_put_head(out, CBOR_BYTES, lines->size);
  ft_ring_copy(out, &logs.ring, lines->position, lines->size);
}

void ft_put_collected_logs(ft_out *out) {
  if (logs.frozen_event == ft_events.first + 1) put_span(out, &logs.frozen);
}

void ft_release_collected_logs(void) {
  if (logs.frozen_event == ft_events.first + 1) logs.ring.pinned = 0;
}

void ft_put_last_logs(ft_out *out, uint32_t room) {
  ft_ring *ring = &logs.ring;
  /* The crash may have overwritten the ring's state. Garbled lines do no harm, but a wild pointer would. */
  ring->bytes = ft_configuration.logs.bytes;
  ring->size = (uint32_t)ft_configuration.logs.size;
  for (;; ft_ring_remove_oldest(ring)) {
    if (ring->used > ring->size || ring->head >= ring->size) return;
    if (ring->used <= room) break;
  }
  span lines = {ring->first, catch_up(&logs.upload), ring->head, ring->used};
  put_span(out, &lines);
}
