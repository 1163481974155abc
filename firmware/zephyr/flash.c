/* The partition fieldtrace_partition, for the portable queue. */
#include <zephyr/drivers/flash.h>
#include <zephyr/storage/flash_map.h>
#include <zephyr/sys/printk.h>

#include "module.h"

#if !FIXED_PARTITION_EXISTS(fieldtrace_partition)
#error "CONFIG_FIELDTRACE_FLASH needs a partition with the node label fieldtrace_partition in the devicetree."
#endif

#define START FIXED_PARTITION_OFFSET(fieldtrace_partition)

static const struct device *const chip = FIXED_PARTITION_DEVICE(fieldtrace_partition);
static ft_flash flash;

static bool erase_sector(uint32_t offset) {
  return flash_flatten(chip, START + offset, flash.sector_bytes) == 0;
}

static bool write_blocks(uint32_t offset, const void *data, size_t size) {
  return flash_write(chip, START + offset, data, size) == 0;
}

static bool read_bytes(uint32_t offset, void *data, size_t size) {
  return flash_read(chip, START + offset, data, size) == 0;
}

/* The largest, where sectors differ in size as on an STM32F4. */
static uint32_t sector_bytes(uint32_t size) {
  struct flash_pages_info page;
  uint32_t largest = 0;
  for (uint32_t offset = 0; offset < size; offset += page.size) {
    if (flash_get_page_info_by_offs(chip, START + offset, &page) != 0) return 0;
    largest = MAX(largest, page.size);
  }
  return largest;
}

void ft_zephyr_start_flash(void) {
  if (device_is_ready(chip)) {
    const struct flash_parameters *parameters = flash_get_parameters(chip);
    uint32_t size = FIXED_PARTITION_SIZE(fieldtrace_partition);
    flash = (ft_flash){size, sector_bytes(size), parameters->write_block_size, parameters->erase_value,
                       erase_sector, write_blocks, read_bytes};
  }
  if (ft_flash_start(&flash)) return;
  printk("fieldtrace_partition is not used: its driver is not ready, it is not whole sectors, or its blocks of %u bytes "
         "exceed CONFIG_FIELDTRACE_FLASH_BLOCK_BYTES\n", flash.block_bytes);
}
