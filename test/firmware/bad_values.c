/* Faults through a null pointer, a zero or a bad address. On Cortex-M the SDK saves the crash, with the NVIC and the MPU. */
#include <stddef.h>
#include <stdint.h>

#define NOINLINE __attribute__((noinline))
#define REG(address) (*(volatile uint32_t *)(address))

enum { MEMBER, ARGUMENT, GLOBAL, CALLBACK, WILD, DIVISOR, LOCAL_DIVISOR, CONSTANT, PERIPHERAL, IN_INTERRUPT };

struct config {
  int rate, scale;
};
struct sensor {
  int id;
  struct config *config;
  int total, samples;
  void (*on_ready)(int);
} sensors[2] = {{1, NULL, 100}, {2, (struct config *)0x3f000000, 50}};
struct {
  int baud;
  struct sensor *active;
} bus;
const int gains[4] = {1, 2, 4, 8};
struct sensor *volatile chosen = sensors;
volatile int result;

NOINLINE int read_sensor(struct sensor *sensor) {
  return sensor->config->scale + sensor->id;
}

NOINLINE void reset_sensor(struct sensor *sensor) {
  sensor->total = 0;
}

NOINLINE int active_id(void) {
  return bus.active->id;
}

NOINLINE void notify(struct sensor *sensor) {
  sensor->on_ready(sensor->id);
  result++;
}

NOINLINE int average(struct sensor *sensor) {
  return sensor->total / sensor->samples;
}

NOINLINE int rate(int pulses, int from, int to) {
  int elapsed = to - from;
  return pulses / elapsed;
}

NOINLINE void misbehave(uint32_t how) {
  if (how == MEMBER) result = read_sensor(chosen);
  if (how == ARGUMENT) reset_sensor(result ? chosen : bus.active);
  if (how == GLOBAL) result = active_id();
  if (how == CALLBACK) notify(chosen);
  if (how == WILD) result = read_sensor(chosen + 1);
  if (how == DIVISOR) result = average(chosen);
  if (how == LOCAL_DIVISOR) result = rate(result + 9, result, result);
  if (how == CONSTANT) *(volatile int *)&gains[result + 2] = 3;
  if (how == PERIPHERAL) result = (int)REG(0x5f000414);
  result++;
}

#ifdef __riscv
/* The start-up code and the dump are those of kernels/machine.c. */
uint32_t machine_argument(void);
void os_dump_threads(void) {}
void watchdog_expired(void) {}

int main(void) {
  misbehave(machine_argument());
  return 0;
}
#else
#include <fieldtrace.h>

#include "board.h"

static uint8_t log_buffer[128], event_buffer[256];
static FT_RETAINED uint8_t crash_buffer[2048];
static const ft_region ram[] = {{(void *)0x20000000, board_stack_top}};

static const char *device_id(void) { return "board-1"; }
static uint64_t uptime_ms(void) { return 1; }

const ft_config ft_configuration = {
    .device_id = device_id, .uptime_ms = uptime_ms, .software_version = "1.0", .logs = FT_BUFFER(log_buffer),
    .events = FT_BUFFER(event_buffer), .crash = FT_BUFFER(crash_buffer), .ram = ram, .ram_count = 1,
    .crash_stack_bytes = 256, .crash_parts = {ft_save_cpu_registers}};

void timer_isr(void) {
  REG(0xe000e200) = 1 << 5;
  misbehave(WILD);
}

void uart_isr(void) {}

/* These follow the core's own vectors, and keep the code out of the first 256 bytes, which the MPU forbids. */
__attribute__((section(".vectors"), used)) static void (*const irqs[48])(void) = {[3] = timer_isr, [5] = uart_isr};

static void protect(uint32_t region, uint32_t size_bits, uint32_t access) {
  REG(0xe000ed9c) = 0x10 | region;
  REG(0xe000eda0) = access << 24 | (size_bits - 1) << 1 | 1;
}

static bool send(const void *chunk, size_t size, void *context) {
  for (const char *at = chunk; size > 0; size--) board_putc(*at++);
  return true;
}

int main(void) {
  ft_init(FT_REBOOT_POWER_ON, 1);
  if (ft_has_crash()) {
    while (!ft_upload(send, NULL, 64, NULL)) continue;
    register uint32_t r0 __asm__("r0") = 0x18, r1 __asm__("r1") = 0x20026;
    __asm__ volatile("bkpt 0xab" : : "r"(r0), "r"(r1));
  }
  protect(0, 22, 6);
  protect(1, 8, 0);
  REG(0xe000ed94) = 5;
  REG(0xe000e400) = 0x80 << 24;
  REG(0xe000e404) = 0xc0 << 8;
  REG(0xe000e100) = 1 << 3 | 1 << 5;
  if (board_boot_argument() == IN_INTERRUPT) REG(0xe000e200) = 1 << 3;
  __asm__ volatile("dsb\nisb");
  misbehave(board_boot_argument());
  return 0;
}
#endif
