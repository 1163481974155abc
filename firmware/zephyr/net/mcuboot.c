/* The update client's port: MCUboot's second slot, and a setting for its note. */
#include <zephyr/dfu/mcuboot.h>
#include <zephyr/drivers/flash.h>
#include <zephyr/logging/log_ctrl.h>
#include <zephyr/settings/settings.h>
#include <zephyr/storage/flash_map.h>
#include <zephyr/sys/reboot.h>

#include "ports.h"

#if defined(CONFIG_TRUSTED_EXECUTION_NONSECURE) && FIXED_PARTITION_EXISTS(slot1_ns_partition)
#define SLOT_ID FIXED_PARTITION_ID(slot1_ns_partition)
#else
#define SLOT_ID FIXED_PARTITION_ID(slot1_partition)
#endif
#define NOTE_SETTING "fieldtrace/update"

static const struct flash_area *slot;
/* Where an image starts in the slot, and where the sector with MCUboot's trailer does. */
static uint32_t start, trailer;

static bool find_sector(uint32_t offset, struct flash_pages_info *sector) {
  return flash_get_page_info_by_offs(flash_area_get_device(slot), slot->fa_off + offset, sector) == 0;
}

static uint32_t capacity(void) {
  return trailer ? boot_get_trailer_status_offset(slot->fa_size) - start : 0;
}

/* An image may share its last sector with the trailer. That sector is then erased twice, which does no harm. */
static bool prepare(void) {
  return (!start || flash_area_flatten(slot, 0, start) == 0) && flash_area_flatten(slot, trailer, slot->fa_size - trailer) == 0;
}

static uint32_t erase_sector(uint32_t offset) {
  struct flash_pages_info sector;
  return find_sector(start + offset, &sector) && flash_area_flatten(slot, start + offset, sector.size) == 0 ? sector.size : 0;
}

static bool write_block(uint32_t offset, const void *block) {
  return flash_area_write(slot, start + offset, block, FT_UPDATE_BLOCK_BYTES) == 0;
}

static bool read_slot(uint32_t offset, void *data, size_t size) {
  return flash_area_read(slot, start + offset, data, size) == 0;
}

static bool load_note(void *note) {
  return settings_load_one(NOTE_SETTING, note, FT_UPDATE_NOTE_BYTES) == FT_UPDATE_NOTE_BYTES;
}

static bool save_note(const void *note) {
  return settings_save_one(NOTE_SETTING, note, FT_UPDATE_NOTE_BYTES) == 0;
}

static bool try_image(void) {
  return boot_request_upgrade(BOOT_UPGRADE_TEST) == 0;
}

static bool confirm(void) {
  return boot_write_img_confirmed() == 0;
}

static void reset(void) {
  LOG_PANIC();
  sys_reboot(SYS_REBOOT_COLD);
}

__weak bool ft_zephyr_may_install(const char *version) {
  ARG_UNUSED(version);
  return true;
}

__weak bool ft_zephyr_is_healthy(void) {
  return true;
}

static const ft_update_port port = {
    .capacity = capacity,
    .prepare = prepare,
    .erase = erase_sector,
    .write = write_block,
    .read = read_slot,
    .load_note = load_note,
    .save_note = save_note,
    .try_image = try_image,
    .is_confirmed = boot_is_img_confirmed,
    .confirm = confirm,
    .reset = reset,
};

static const ft_update_config config = {
    .port = &port,
    .check_seconds = CONFIG_FIELDTRACE_UPDATE_CHECK_SECONDS,
    .trial_seconds = CONFIG_FIELDTRACE_UPDATE_TRIAL_SECONDS,
    .range_bytes = CONFIG_FIELDTRACE_UPDATE_RANGE_BYTES,
    .may_install = ft_zephyr_may_install,
    .is_healthy = ft_zephyr_is_healthy,
};

/* If the slot cannot be found its capacity stays 0, so each update is reported as too large. */
void ft_zephyr_start_updates(void) {
  struct flash_pages_info first, last;
  if (flash_area_open(SLOT_ID, &slot) == 0 && find_sector(0, &first) &&
      find_sector(boot_get_trailer_status_offset(slot->fa_size), &last)) {
    start = IS_ENABLED(CONFIG_MCUBOOT_BOOTLOADER_MODE_SWAP_USING_OFFSET) ? first.size : 0;
    trailer = last.start_offset - slot->fa_off;
  }
  ft_update_start(&config);
}
