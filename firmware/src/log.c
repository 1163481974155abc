#include "internal.h"

ft_log_state ft_logs;

void ft_log_set_level(ft_level level) {
  ft_logs.level_above_info = (int)level - FT_INFO;
}

void ft_put_compact(ft_out *out, uint32_t id, uint32_t types, va_list *arguments) {
  uint32_t text_end = out->count + FT_LOG_TEXT_BYTES;
  ft_format_reader_ format = {NULL, FT_NO_PRECISION_, false};
  ft_format_step_ step = NULL;
  long long integer = 0;
  if (types & FT_WITH_FORMAT_) {
    step = va_arg(*arguments, ft_format_step_);
    format.next = va_arg(*arguments, const char *);
  }
  ft_put_uint(out, id);
  for (types &= FT_WITH_FORMAT_ - 1; types; types >>= 3) {
    uint32_t type = types & 7;
    if ((step && step(&format, (int)integer)) || type == FT_ARG_TEXT_) {
      int room = (int)(text_end - out->count);
      if (format.precision >= 0 && format.precision < room) room = format.precision;
      ft_put_cut_text(out, va_arg(*arguments, const char *), room);
    } else if (type == FT_ARG_DOUBLE_) {
      double value = va_arg(*arguments, double);
      ft_put_number(out, CBOR_DOUBLE, &value, sizeof value);
    } else {
      integer = type == FT_ARG_64_ ? va_arg(*arguments, long long) : va_arg(*arguments, int);
      ft_put_int(out, integer);
    }
  }
}

ft_out *ft_begin_line(ft_level level, uint32_t flags, uint32_t age_ms) {
  if ((int)level - FT_INFO < ft_logs.level_above_info) return NULL;
  ft_lock();
  ft_out *out = ft_ring_begin(&ft_logs.ring, &ft_configuration.logs);
  uint32_t made = ft_now() - age_ms;
  ft_put_bytes(out, &made, sizeof made);
  ft_put(out, (uint32_t)level | flags);
  return out;
}

void ft_end_line(ft_level level) {
  bool is_saved = ft_ring_commit(&ft_logs.ring);
  uint32_t is_to_be_sent = ft_logs.sent_levels >> level & 1;
  ft_logs.refused += !is_saved;
  ft_logs.unsent += is_to_be_sent;
  if (ft_logs.keep) ft_logs.keep();
  ft_unlock_and_signal(is_to_be_sent);
  if (is_saved && ft_configuration.on_log_saved) ft_configuration.on_log_saved();
}

void ft_log_text(ft_level level, const char *text, size_t length) {
  ft_out *out = ft_begin_line(level, 0, 0);
  if (!out) return;
  ft_put_bytes(out, text, length < FT_LOG_TEXT_BYTES ? length : FT_LOG_TEXT_BYTES);
  ft_end_line(level);
}

void ft_log_compact_(ft_level level, uint32_t id, uint32_t types, ...) {
  ft_out *out = ft_begin_line(level, FT_LOG_COMPACT, 0);
  if (!out) return;
  va_list arguments;
  va_start(arguments, types);
  ft_put_compact(out, id, types, &arguments);
  va_end(arguments);
  ft_end_line(level);
}

/* Moves a reader past the lines that it can no longer get, and returns how many those were. */
__attribute__((noinline)) static uint32_t catch_up(ft_log_cursor *reader, uint32_t first) {
  uint32_t dropped = ft_logs.refused - reader->refused;
  int32_t overwritten = (int32_t)(first - reader->next);
  reader->refused = ft_logs.refused;
  if (overwritten <= 0) return dropped;
  reader->next = first;
  return dropped + (uint32_t)overwritten;
}

bool ft_log_read(ft_log_entry *entry) {
  ft_lock();
  bool has_line = ft_logs.ring.used && ft_logs.sink.next != ft_logs.ring.next;
  if (has_line) {
    entry->dropped = catch_up(&ft_logs.sink, ft_logs.ring.first);
    uint32_t position = ft_ring_position(&ft_logs.ring, ft_logs.sink.next++);
    uint32_t size = ft_ring_size_at(&ft_logs.ring, position);
    uint8_t *to = (uint8_t *)entry + offsetof(ft_log_entry, uptime_ms);
    entry->size = size - LOG_HEAD_BYTES;
    for (position += 2; size--;) *to++ = *ft_ring_at(&ft_logs.ring, position++);
    if (ft_logs.flatten) ft_logs.flatten(entry);
  }
  ft_unlock();
  return has_line;
}

bool ft_log_collect(void) {
  ft_ring *ring = &ft_logs.ring;
  if (ring->pinned || !ring->used || ft_logs.upload.next == ring->next) return false;
  /* The event holds only a place in the queue and a stamp; the lines stay where they are. */
  ft_begin_event();
  bool is_queued = !ring->pinned && ft_ring_commit(&ft_events);
  if (is_queued) {
    ft_logs.frozen_event = ft_events.next;
    ft_logs.frozen.dropped = catch_up(&ft_logs.upload, ring->first);
    ft_logs.frozen.first = ft_logs.upload.next;
    ft_logs.frozen.position = ft_ring_position(ring, ft_logs.upload.next);
    ft_logs.frozen.size = ring->pinned = ring->head + ring->used - ft_logs.frozen.position;
    ft_logs.upload.next = ring->next;
  }
  ft_unlock_and_signal(is_queued);
  return is_queued;
}

void ft_put_log_span(ft_out *out, const ft_ring *ring, const ft_log_span *lines) {
  ft_put_field(out, KEY_LOGS, CBOR_ARRAY | 3);
  ft_put_uint(out, lines->first);
  ft_put_uint(out, lines->dropped);
  ft_put_head(out, CBOR_BYTES, lines->size);
  ft_ring_copy(out, ring, lines->position, lines->size);
}

void ft_put_collected_logs(ft_out *out) {
  if (ft_logs.frozen_event == ft_events.first + 1) ft_put_log_span(out, &ft_logs.ring, &ft_logs.frozen);
}

void ft_release_collected_logs(void) {
  if (ft_logs.frozen_event == ft_events.first + 1) ft_logs.ring.pinned = 0;
}

void ft_put_last_logs(ft_out *out, const ft_ring *state, uint32_t room) {
  /* The crash may have overwritten the ring's state. Garbled lines do no harm, but a wild pointer would. */
  ft_ring ring = *state;
  ring.bytes = ft_configuration.logs.bytes;
  ring.size = (uint32_t)ft_configuration.logs.size;
  for (;; ft_ring_remove_oldest(&ring)) {
    if (ring.used > ring.size || ring.head >= ring.size) return;
    if (ring.used <= room) break;
  }
  ft_log_cursor upload = ft_logs.upload;
  ft_log_span lines = {ring.first, catch_up(&upload, ring.first), ring.head, ring.used};
  ft_put_log_span(out, &ring, &lines);
}
