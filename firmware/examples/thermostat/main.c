/* A thermostat that logs, measures, notes an error and then crashes. After the reset it reports all that. */
#define FT_LOG_MODULE "thermostat"
#include <fieldtrace.h>

#include "board.h"

static uint8_t log_buffer[512], event_buffer[512];
static FT_RETAINED uint8_t crash_buffer[2048];
static const ft_region ram[] = {{(void *)0x20000000, board_stack_top}};

static struct {
  int target;
  int samples[4];
  int count;
} room = {215, {0}, 0};
static const ft_region crash_regions[] = {{&room, &room + 1}};

static ft_counter readings = FT_METRIC("readings");
static ft_gauge battery_mv = FT_METRIC("battery_mv");
static ft_histogram temperature = FT_METRIC("temperature");
static ft_timer heating = FT_METRIC("heating_ms");
static ft_string sensor_model = FT_METRIC("sensor_model");

static const char *device_id(void) {
  return "thermostat-1";
}

static uint64_t uptime_ms(void) {
  return board_uptime_ms();
}

static void sample_battery(void) {
  ft_gauge_set(&battery_mv, 3712);
}

const ft_config ft_configuration = {
    .device_id = device_id,
    .uptime_ms = uptime_ms,
    .hardware_version = "mps2-an385",
    .software_type = "thermostat",
    .software_version = "0.3.0",
    .build_id = FT_GNU_BUILD_ID,
    .build_id_size = 20,
    .logs = FT_BUFFER(log_buffer),
    .events = FT_BUFFER(event_buffer),
    .crash = FT_BUFFER(crash_buffer),
    .ram = ram,
    .ram_count = 1,
    .crash_regions = crash_regions,
    .crash_region_count = 1,
    .heartbeat_seconds = 1,
    .on_heartbeat = sample_battery,
};

/* A real device would hand the chunk to its radio here. */
static bool send_chunk(const void *chunk, size_t size, void *context) {
  (void)context;
  ft_print_chunk(chunk, size, board_putc);
  return true;
}

/* Asks QEMU: 0x11 for the time of day, 0x18 to exit. */
static uint32_t semihost(uint32_t operation, uint32_t argument) {
  register uint32_t r0 __asm__("r0") = operation, r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

__attribute__((noinline)) static int average(void) {
  int sum = 0;
  for (int i = 0; i < room.count; i++) sum += room.samples[i];
  return sum / room.count;
}

__attribute__((noinline)) static void read_sensor(int cycle) {
  for (room.count = 0; room.count < 4 && cycle < 6; room.count++) room.samples[room.count] = 200 + cycle * 4 + room.count;
  if (cycle == 3) FT_TRACE_LOG("sensor_retry", "no answer from 0x%02x, try %d", 0x48, 2);
  if (room.count == 0) FT_LOG(FT_WARNING, "the sensor on %s gave no samples", "i2c0");
  ft_counter_add(&readings, room.count);
}

__attribute__((noinline)) static void regulate(int cycle) {
  read_sensor(cycle);
  int tenths = average();
  FT_ASSERT(tenths < 1000);
  ft_histogram_add(&temperature, (float)tenths / 10);
  if (tenths < room.target) ft_timer_start(&heating);
  else ft_timer_stop(&heating);
  FT_LOG(FT_INFO, "%.1f C, heater %s", tenths / 10.0, tenths < room.target ? "on" : "off");
}

int main(void) {
  board_start_clock();
  ft_init(FT_REBOOT_POWER_ON, semihost(0x11, 0));
  ft_string_set(&sensor_model, "TMP117");
  for (int cycle = 1;; cycle++) {
    ft_poll();
    ft_upload(send_chunk, NULL, 64, NULL);
    if (ft_this_boot()->count > 1) semihost(0x18, 0x20026);
    board_sleep_ms(250);
    regulate(cycle);
  }
}
