/* Who the device is, why it booted, and the start of the SDK. */
#include <fieldtrace.h>
#include <string.h>
#include <zephyr/bindesc.h>
#include <zephyr/drivers/hwinfo.h>
#include <zephyr/init.h>
#include <zephyr/kernel.h>
#include <zephyr/random/random.h>

#include "../src/internal.h"
#include "module.h"

#define NOISE_BYTES 512

static char chip_id[33];
/* For the last boot's lines, which are saved before some chips' drivers can give the id. */
static FT_RETAINED char last_chip_id[sizeof chip_id];
static ft_reboot_reason reason;

BINDESC_BYTES_DEFINE(fieldtrace_build_id, 0x5f0, ({0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}));

const char *ft_zephyr_device_id(void) {
  return sizeof CONFIG_FIELDTRACE_DEVICE_ID > 1 ? CONFIG_FIELDTRACE_DEVICE_ID : chip_id[0] ? chip_id : NULL;
}

static ft_reboot_reason hardware_reason(void) {
  uint32_t cause = 0;
  if (!IS_ENABLED(CONFIG_HWINFO) || hwinfo_get_reset_cause(&cause) != 0) return FT_REBOOT_UNKNOWN;
  if (cause & RESET_WATCHDOG) return FT_REBOOT_WATCHDOG;
  if (cause & RESET_CPU_LOCKUP) return FT_REBOOT_FAULT;
  if (cause & RESET_SOFTWARE) return FT_REBOOT_SOFTWARE;
  if (cause & RESET_POR) return FT_REBOOT_POWER_ON;
  if (cause & RESET_BROWNOUT) return FT_REBOOT_BROWNOUT;
  if (cause & RESET_LOW_POWER_WAKE) return FT_REBOOT_WAKE;
  return cause & RESET_PIN ? FT_REBOOT_PIN : FT_REBOOT_UNKNOWN;
}

/* Without a driver for entropy, a chip has the bits with which its RAM wakes up, and how far its flash queue has come. */
static uint32_t entropy(void) {
  if (IS_ENABLED(CONFIG_ENTROPY_DEVICE_RANDOM_GENERATOR) || IS_ENABLED(CONFIG_XOSHIRO_RANDOM_GENERATOR)) return sys_rand32_get();
  uint32_t counts[] = {k_cycle_get_32(), IS_ENABLED(CONFIG_FIELDTRACE_FLASH) ? ft_flash_position() : 0};
  return ft_crc32(ft_crc32(0, counts, sizeof counts), ft_zephyr_crash_ + sizeof ft_zephyr_crash_ - NOISE_BYTES, NOISE_BYTES);
}

/* Before the logger gives its backends a line, which would overwrite those of the last boot. */
static int start_early(void) {
  if (IS_ENABLED(CONFIG_FIELDTRACE_KEEP_LOGS)) {
    reason = hardware_reason();
    memcpy(chip_id, last_chip_id, sizeof chip_id - 1);
    ft_log_recover(reason);
    chip_id[0] = 0;
  }
  if (CONFIG_FIELDTRACE_SEND_LOG_LEVEL) {
    /* Zephyr counts from 1 for an error to 4 for debug. */
    ft_level level = (ft_level)(FT_ERROR + 1 - CONFIG_FIELDTRACE_SEND_LOG_LEVEL);
    if (level == FT_DEBUG) ft_log_set_level(level);
    ft_log_send_from(level);
  }
  return 0;
}

static int start(void) {
  uint8_t id[16];
  ssize_t size = IS_ENABLED(CONFIG_HWINFO) ? hwinfo_get_device_id(id, sizeof id) : 0;
  if (size > 0) bin2hex(id, (size_t)size, chip_id, sizeof chip_id);
  if (IS_ENABLED(CONFIG_FIELDTRACE_KEEP_LOGS)) {
    memcpy(last_chip_id, chip_id, sizeof chip_id);
    ft_write_back(last_chip_id, sizeof last_chip_id);
  }
  if (reason == FT_REBOOT_UNKNOWN) reason = hardware_reason();
  /* On many chips the flags add up until they are cleared. */
  if (IS_ENABLED(CONFIG_HWINFO)) hwinfo_clear_reset_cause();
  if (IS_ENABLED(CONFIG_FIELDTRACE_FLASH)) ft_zephyr_start_flash();
  ft_init(reason, entropy());
  return 0;
}

SYS_INIT(start_early, PRE_KERNEL_2, 99);
SYS_INIT(start, APPLICATION, 0);
