/* A hardware watchdog resets without a handler. The log ring is still in RAM then, and this notes where its lines lie. */
#include <string.h>

#include "../src/internal.h"

static FT_RETAINED struct {
  uint64_t uptime_ms;
  uint32_t head, used, first, sequence;
  uint32_t check; /* Of the above, and of the firmware: another's ELF file would misread the compact lines. */
} kept;
static uint32_t firmware_crc;

static uint32_t check(void) {
  return ft_crc32(firmware_crc, &kept, (size_t)((uint8_t *)&kept.check - (uint8_t *)&kept));
}

static void keep(void) {
  const ft_ring *ring = &ft_logs.ring;
  kept.uptime_ms = ft_configuration.uptime_ms();
  kept.head = ring->head;
  kept.used = ring->used;
  kept.first = ring->first;
  kept.sequence = ft_sequence;
  kept.check = check();
  ft_write_back(ft_configuration.logs.bytes, ft_configuration.logs.size);
  ft_write_back(&kept, sizeof kept);
}

static bool was_unforeseen(ft_reboot_reason reason) {
  bool is_retained = ft_crc32(0, &ft_retained, offsetof(ft_retained_state, crc)) == ft_retained.crc;
  if (!is_retained || ft_retained.next_reason) return false;
  return reason == FT_REBOOT_WATCHDOG || reason == FT_REBOOT_FAULT || reason == FT_REBOOT_BROWNOUT || reason == FT_REBOOT_UNKNOWN;
}

/* ft_init() has not run, so the message has the last boot's id. */
static void save_lines(void) {
  ft_ring ring = {{NULL, 0}, NULL, 0, kept.head, kept.used, kept.first, 0, 0};
  ft_dump dump;
  ft_begin_dump(&dump);
  ft_put_field(&dump.out, KEY_STAMP, CBOR_ARRAY | 3);
  ft_put_uint(&dump.out, kept.sequence);
  ft_put_int(&dump.out, (int64_t)kept.uptime_ms);
  ft_put_uint(&dump.out, 0);
  ft_put_last_logs(&dump.out, &ring, (uint32_t)ft_dump_room(&dump));
  ft_end_dump(&dump, false);
}

void ft_log_recover(ft_reboot_reason hardware_reason) {
  const ft_config *config = &ft_configuration;
  firmware_crc = ft_crc32(0, config->build_id, config->build_id_size);
  if (config->software_version) firmware_crc = ft_crc32(firmware_crc, config->software_version, strlen(config->software_version));
  ft_check_saved_crash();
  bool has_room = config->crash.size && !ft_read_crash(0, NULL, 0);
  if (has_room && kept.check == check() && kept.used && was_unforeseen(hardware_reason)) save_lines();
  kept.used = 0;
  ft_logs.keep = keep;
}
