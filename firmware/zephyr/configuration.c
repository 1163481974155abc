/* The SDK's configuration from Kconfig, and its start. */
#include <fieldtrace.h>
#include <zephyr/bindesc.h>
#include <zephyr/drivers/hwinfo.h>
#include <zephyr/init.h>
#include <zephyr/kernel.h>
#include <zephyr/linker/linker-defs.h>
#include <zephyr/random/random.h>

static uint8_t log_buffer[CONFIG_FIELDTRACE_LOG_BYTES], event_buffer[CONFIG_FIELDTRACE_EVENT_BYTES];
static __noinit uint8_t crash_buffer[CONFIG_FIELDTRACE_CRASH_BYTES];
static const ft_region ram[] = {{_image_ram_start, _image_ram_end}};
static char chip_id[33] = "unknown";

BINDESC_BYTES_DEFINE(fieldtrace_build_id, 0x5f0, ({0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}));

__weak void ft_zephyr_on_heartbeat(void) {}

static const char *device_id(void) {
  return sizeof CONFIG_FIELDTRACE_DEVICE_ID > 1 ? CONFIG_FIELDTRACE_DEVICE_ID : chip_id;
}

static uint64_t uptime_ms(void) {
  return (uint64_t)k_uptime_get();
}

static uint32_t lock(void) {
  return irq_lock();
}

static void unlock(uint32_t key) {
  irq_unlock(key);
}

const ft_config ft_configuration = {
    .device_id = device_id,
    .uptime_ms = uptime_ms,
    .hardware_version = CONFIG_BOARD,
    .software_type = CONFIG_FIELDTRACE_SOFTWARE_TYPE,
    .software_version = CONFIG_FIELDTRACE_SOFTWARE_VERSION,
    .build_id = BINDESC_GET_BYTES(fieldtrace_build_id),
    .build_id_size = 20,
    .logs = FT_BUFFER(log_buffer),
    .events = FT_BUFFER(event_buffer),
    .crash = FT_BUFFER(crash_buffer),
    .ram = ram,
    .ram_count = ARRAY_SIZE(ram),
    .heartbeat_seconds = CONFIG_FIELDTRACE_HEARTBEAT_SECONDS,
    .on_heartbeat = ft_zephyr_on_heartbeat,
    .lock = lock,
    .unlock = unlock,
};

static ft_reboot_reason hardware_reason(void) {
  uint32_t cause = 0;
  if (!IS_ENABLED(CONFIG_HWINFO) || hwinfo_get_reset_cause(&cause) != 0) return FT_REBOOT_UNKNOWN;
  /* On many chips the flags add up until they are cleared. */
  hwinfo_clear_reset_cause();
  if (cause & RESET_WATCHDOG) return FT_REBOOT_WATCHDOG;
  if (cause & RESET_CPU_LOCKUP) return FT_REBOOT_FAULT;
  if (cause & RESET_SOFTWARE) return FT_REBOOT_SOFTWARE;
  if (cause & RESET_POR) return FT_REBOOT_POWER_ON;
  if (cause & RESET_BROWNOUT) return FT_REBOOT_BROWNOUT;
  if (cause & RESET_LOW_POWER_WAKE) return FT_REBOOT_WAKE;
  return cause & RESET_PIN ? FT_REBOOT_PIN : FT_REBOOT_UNKNOWN;
}

static int start(void) {
  uint8_t id[16];
  ssize_t size = IS_ENABLED(CONFIG_HWINFO) ? hwinfo_get_device_id(id, sizeof id) : 0;
  if (size > 0) bin2hex(id, (size_t)size, chip_id, sizeof chip_id);
  ft_init(hardware_reason(), IS_ENABLED(CONFIG_ENTROPY_DEVICE_RANDOM_GENERATOR) ? sys_rand32_get() : k_cycle_get_32());
  return 0;
}

SYS_INIT(start, APPLICATION, 0);
