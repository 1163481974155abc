#include "rig.h"

struct rig rig;
/* At a fixed address, so that the messages are the same on every build. */
__attribute__((section(".rig_ram"))) uint32_t rig_ram[256];

static uint8_t log_buffer[256], event_buffer[256];
static int is_locked;
static struct {
  uint8_t bytes[512];
  size_t size;
} backed[8];

static const char *device_id(void) { return "rig-1"; }
static uint64_t uptime_ms(void) { return rig.uptime_ms; }
static uint64_t unix_ms(void) { return rig.unix_ms; }

static void on_heartbeat(void) {
  CHECK(!is_locked);
  rig.heartbeats++;
}

static void on_log_saved(void) {
  CHECK(!is_locked);
  rig.saved_lines++;
}

static uint32_t lock(void) {
  CHECK(!is_locked++);
  return (uint32_t)++rig.locks;
}

static void unlock(uint32_t key) {
  CHECK(is_locked-- && key == (uint32_t)rig.locks);
}

static void flash_erase(void) {
  memset(rig.flash, 0xff, sizeof rig.flash);
  rig.erases++;
}

/* As strict as flash with error correction: whole aligned blocks, each written once. */
static void flash_write(size_t offset, const void *data, size_t size) {
  CHECK(offset % 16 == 0 && size == 16 && offset + size <= sizeof rig.flash);
  for (size_t i = 0; i < size; i++) CHECK(rig.flash[offset + i] == 0xff);
  memcpy(rig.flash + offset, data, size);
}

static void flash_read(size_t offset, void *data, size_t size) {
  CHECK(offset + size <= sizeof rig.flash);
  memcpy(data, rig.flash + offset, size);
}

static bool backing_append(size_t offset, const void *data, size_t size, size_t total) {
  if (rig.backed_messages >= rig.backing_capacity) return false;
  memcpy(backed[rig.backed_messages].bytes + offset, data, size);
  if (offset + size == total) backed[rig.backed_messages++].size = total;
  return true;
}

static size_t backing_read(size_t offset, void *data, size_t size) {
  if (!rig.backed_messages) return 0;
  CHECK(offset + size <= backed[0].size);
  if (size) memcpy(data, backed[0].bytes + offset, size);
  return backed[0].size;
}

static void backing_remove(void) {
  memmove(backed, backed + 1, --rig.backed_messages * sizeof backed[0]);
}

static const ft_event_backing backing = {backing_append, backing_read, backing_remove};
static const ft_region ram[] = {{rig_ram, rig_ram + 256}};
/* The first runs past the end of RAM, and the second is not RAM at all. */
static const ft_region crash_regions[] = {{rig_ram + 252, (void *)0x20002000}, {(void *)16, (void *)64}, {rig_ram, rig_ram + 256}};

/* A program that needs other fields defines its own. */
__attribute__((weak)) const ft_config ft_configuration = {
    .device_id = device_id,
    .uptime_ms = uptime_ms,
    .hardware_version = "rev-b",
    .software_type = "rig",
    .software_version = "1.2.3",
    .logs = FT_BUFFER(log_buffer),
    .events = FT_BUFFER(event_buffer),
    .event_backing = &backing,
    .crash = {NULL, sizeof rig.flash},
    .crash_erase = flash_erase,
    .crash_write = flash_write,
    .crash_read = flash_read,
    .ram = ram,
    .ram_count = 1,
    .crash_regions = crash_regions,
    .crash_region_count = 3,
    .crash_stack_bytes = 48,
    .unix_time_ms = unix_ms,
    .on_heartbeat = on_heartbeat,
    .on_log_saved = on_log_saved,
    .lock = lock,
    .unlock = unlock,
};

void rig_putc(char c) { putchar(c); }

static bool print_chunk(const void *chunk, size_t size, void *limit) {
  CHECK(size <= *(size_t *)limit && !is_locked);
  ft_print_chunk(chunk, size, rig_putc);
  return true;
}

void rig_upload(size_t chunk_size) { CHECK(ft_upload(print_chunk, &chunk_size, chunk_size, NULL)); }

ft_fault rig_fault(void) {
  static const uint32_t frame[] = {10, 11, 12, 13, 14, 0x301, 0x200, 0x01000000};
  memcpy(rig_ram + 16, frame, sizeof frame);
  ft_fault fault = {{4, 5, 6, 7, 8, 9, 10, 11}, 0, (uint32_t)(uintptr_t)(rig_ram + 16), 0xfffffffd, 1u << 25, 0, 0, 0, 6, FT_NO_ZEPHYR_REASON};
  return fault;
}

int main(int argc, char **argv) {
  CHECK(argc == 2);
  for (const rig_test *test = rig_tests; test->name; test++) {
    if (strcmp(test->name, argv[1]) != 0) continue;
    ft_init(FT_REBOOT_POWER_ON, 0x5eed);
    test->run();
    CHECK(!is_locked);
    return 0;
  }
  return 2;
}
