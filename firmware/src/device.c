/* Who the device is, which boot this is, and the queue of events. */
#include "internal.h"

#define PROTOCOL_VERSION 1

#define RETAINED_BYTES offsetof(ft_retained_state, crc)

FT_RETAINED ft_retained_state ft_retained;

static struct {
  ft_boot boot;
  uint32_t lock_key;
} state;

ft_ring ft_events;
uint32_t ft_sequence;

void ft_lock(void) {
  uint32_t key = 0;
  if (ft_configuration.lock) key = ft_configuration.lock();
#ifdef FT_CORTEX_M
  else __asm__ volatile("mrs %0, primask\ncpsid i" : "=r"(key) : : "memory");
#endif
  state.lock_key = key;
}

void ft_unlock(void) {
  if (ft_configuration.unlock) ft_configuration.unlock(state.lock_key);
#ifdef FT_CORTEX_M
  else __asm__ volatile("msr primask, %0" : : "r"(state.lock_key) : "memory");
#endif
}

uint32_t ft_now(void) {
  return (uint32_t)ft_configuration.uptime_ms();
}

__attribute__((weak)) void ft_write_back(const void *data, size_t size) {
  (void)data;
  (void)size;
}

/* Starts the count again after a loss of power, or after a crash that overwrote it. */
__attribute__((noinline)) static uint32_t check_retained(void) {
  uint32_t crc = ft_crc32(0, &ft_retained, RETAINED_BYTES);
  if (crc != ft_retained.crc) ft_retained.boot_count = ft_retained.next_reason = ft_retained.next_extra = 0;
  return crc;
}

__attribute__((noinline)) static void seal_retained(ft_reboot_reason reason, uint8_t extra) {
  ft_retained.next_reason = (uint8_t)reason;
  ft_retained.next_extra = extra;
  ft_retained.crc = ft_crc32(0, &ft_retained, RETAINED_BYTES);
  ft_write_back(&ft_retained, sizeof ft_retained);
}

void ft_put_identity(ft_out *out) {
  static const uint8_t opening[] = {CBOR_OPEN_MAP, KEY_PROTOCOL, PROTOCOL_VERSION, KEY_SENDER, CBOR_ARRAY | 7};
  const ft_config *config = &ft_configuration;
  ft_put_bytes(out, opening, sizeof opening);
  ft_put_text(out, config->device_id());
  ft_put_text(out, config->hardware_version);
  ft_put_text(out, config->software_type);
  ft_put_text(out, config->software_version);
  ft_put_byte_string(out, config->build_id, config->build_id_size);
  ft_put_uint(out, ft_retained.boot_id);
  ft_put_uint(out, ft_retained.boot_count);
}

void ft_put_stamp(ft_out *out) {
  ft_put_field(out, KEY_STAMP, CBOR_ARRAY | 3);
  ft_put_uint(out, ft_sequence++);
  ft_put_int(out, (int64_t)ft_configuration.uptime_ms());
  ft_put_int(out, ft_configuration.unix_time_ms ? (int64_t)ft_configuration.unix_time_ms() : 0);
}

ft_out *ft_open_event(void) {
  ft_out *out = ft_ring_begin(&ft_events, &ft_configuration.events);
  ft_events.pinned = ft_events.size;
  ft_put_stamp(out);
  if (ft_logs.keep) ft_logs.keep();
  return out;
}

ft_out *ft_begin_event(void) {
  ft_lock();
  return ft_open_event();
}

void ft_unlock_and_signal(bool is_waiting) {
  ft_unlock();
  if (is_waiting && ft_configuration.on_waiting) ft_configuration.on_waiting();
}

void ft_end_event(void) {
  ft_put(&ft_events.out, CBOR_CLOSE);
  ft_unlock_and_signal(ft_ring_commit(&ft_events));
}

void ft_set_reboot_reason(ft_reboot_reason reason, uint8_t extra) {
  check_retained();
  seal_retained(reason, extra);
}

const ft_boot *ft_this_boot(void) {
  return &state.boot;
}

void ft_init(ft_reboot_reason hardware_reason, uint32_t entropy) {
  /* This makes a new id from the last boot's, or after a power-up from whatever RAM woke up with. */
  ft_retained.boot_id = check_retained() ^ entropy;
  state.boot.count = ++ft_retained.boot_count;
  state.boot.reason = ft_retained.next_reason ? ft_retained.next_reason : (uint8_t)hardware_reason;
  state.boot.extra = ft_retained.next_extra;
  seal_retained(FT_REBOOT_UNKNOWN, 0);
  ft_check_saved_crash();

  ft_out *out = ft_begin_event();
  ft_put_field(out, KEY_REBOOT, CBOR_OPEN_ARRAY);
  ft_put_uint(out, state.boot.reason);
  ft_put_uint(out, state.boot.extra);
  ft_end_event();
}

__attribute__((noinline)) void ft_trace_(const char *reason, void *caller, uint32_t id, uint32_t types, ...) {
  va_list arguments;
  va_start(arguments, types);
  ft_out *out = ft_begin_event();
  ft_put_field(out, KEY_TRACE, CBOR_OPEN_ARRAY);
  ft_put_text(out, reason);
  ft_put_uint(out, (uint32_t)(uintptr_t)__builtin_return_address(0));
  ft_put_uint(out, (uint32_t)(uintptr_t)caller);
  if (types) ft_put_compact(out, id, types, &arguments);
  ft_end_event();
  va_end(arguments);
}
