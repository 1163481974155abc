/*
 * Crashes on its first boot and uploads on its second, on any Cortex-M that QEMU has: all input and output is by
 * semihosting. Each chunk goes out after a byte with its size, and counts as delivered if the answer is 'y'.
 */
#include <fieldtrace.h>

#define NOINLINE __attribute__((noinline))
#define REG(address) (*(volatile uint32_t *)(address))

enum { BAD_READ, NULL_CALL, UNDEFINED, ASSERT, OTHER_ASSERT, OVERFLOW };
enum { ON_PROCESS_STACK = 0x100, IN_INTERRUPT = 0x200, AWAITS_ANSWERS = 0x400 };

extern uint32_t board_data_load[], board_data_start[], board_data_end[], board_bss_start[], board_bss_end[];
extern uint32_t board_ram[], board_stack_top[], end[];
void HardFault_Handler(void);

static uint8_t log_buffer[256], event_buffer[512];
static FT_RETAINED uint8_t crash_buffer[2048];
static uint64_t process_stack[96];
static const ft_region ram[] = {{board_ram, board_stack_top}};
struct {
  int litres;
  const char *name;
} tank = {0, "north"};
static const ft_region crash_regions[] = {{&tank, &tank + 1}};
static ft_counter cycles = FT_METRIC("cycles");
volatile int sink;
volatile float factor = 1.5f;
void (*volatile hook)(int);

static const char *device_id(void) { return "board-1"; }
static uint64_t uptime_ms(void) { return 1234; }

const ft_config ft_configuration = {
    .device_id = device_id, .uptime_ms = uptime_ms, .software_version = "1.0", .build_id = FT_GNU_BUILD_ID,
    .build_id_size = 20, .logs = FT_BUFFER(log_buffer), .events = FT_BUFFER(event_buffer),
    .crash = FT_BUFFER(crash_buffer), .ram = ram, .ram_count = 1, .crash_regions = crash_regions,
    .crash_region_count = 1, .crash_stack_bytes = 512};

/* The word just above the stack, which QEMU's loader sets. */
#define ARGUMENT board_stack_top[0]

static uint32_t semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static void transfer(bool is_write, const void *data, uint32_t size) {
  static uint32_t handles[2];
  const uint32_t open[] = {(uint32_t) ":tt", is_write ? 4 : 0, 3};
  if (!handles[is_write]) handles[is_write] = semihost(0x01, open);
  const uint32_t request[] = {handles[is_write], (uint32_t)data, size};
  while (semihost(is_write ? 0x05 : 0x06, request) == size) {
  }
}

static bool send(const void *chunk, size_t size, void *context) {
  volatile char answer = 'y';
  (void)context;
  if (ARGUMENT & AWAITS_ANSWERS) transfer(true, &size, 1);
  transfer(true, chunk, size);
  if (ARGUMENT & AWAITS_ANSWERS) transfer(false, (const void *)&answer, 1);
  return answer == 'y';
}

NOINLINE int recurse(int depth) {
  volatile int local = depth;
  return depth < 0 ? 0 : recurse(depth + 1) + local;
}

static inline __attribute__((always_inline)) int peek(void) { return (int)REG(0xcf000010); }

NOINLINE int misbehave(int level) {
  volatile int doubled = level * 2;
  switch (ARGUMENT & 0xff) {
    case BAD_READ: return peek() + doubled;
    case NULL_CALL: hook(level); break;
    case UNDEFINED: __asm__ volatile("udf 1"); break;
    case ASSERT: FT_ASSERT(level < 10); break;
    case OTHER_ASSERT: FT_ASSERT(level < 10); break;
    default: return recurse(0) + 1;
  }
  return doubled;
}

void PendSV_Handler(void) {
  FT_TRACE("in_interrupt");
  sink = misbehave(21);
}

NOINLINE void work(void) {
  tank.litres = 420;
  factor = factor * 2;
  if (ARGUMENT & IN_INTERRUPT) REG(0xe000ed04) = 1 << 28;
  __asm__ volatile("isb\nnop");
  sink = misbehave(21);
}

/* The main stack runs down through all of the program's variables before it meets this. */
static void guard_the_bottom_of_ram(void) {
#ifdef __ARM_ARCH_8M_MAIN__
  __asm__ volatile("msr msplim, %0" : : "r"(board_ram));
#elif __ARM_ARCH_ISA_THUMB == 2
  REG(0xe000ed9c) = ((uint32_t)board_ram - 256) | 0x10;
  REG(0xe000eda0) = 7 << 1 | 1;
  REG(0xe000ed94) = 5;
#endif
}

int main(void) {
  ft_init(FT_REBOOT_POWER_ON, 1);
  if (ft_this_boot()->count == 1 && !ft_has_crash()) {
    FT_LOG(FT_INFO, "tank %s at %d%%, %lld ml, %.2f bar, %p", tank.name, 42, 1ll << 33, 1.25, (void *)0x20001234);
    ft_counter_add(&cycles, 3);
    ft_heartbeat();
    ft_log_collect();
    FT_TRACE_LOG("valve_slow", "took %u ms", 4000000000u);
    if (ARGUMENT & AWAITS_ANSWERS) while (!ft_upload(send, NULL, 20, NULL)) continue;
    FT_LOG(FT_ERROR, "QSPI Flash Erase Failure: error code: 0x%x", 0x5);
    guard_the_bottom_of_ram();
    if (ARGUMENT & ON_PROCESS_STACK) {
      __asm__ volatile("msr psp, %0\nmsr control, %1\nisb\nbl work" : : "r"(process_stack + 96), "r"(2) : "memory", "lr");
    }
    work();
  }
  while (!ft_upload(send, NULL, 20, NULL)) continue;
  return (int)semihost(0x18, (void *)0x20026);
}

void Reset_Handler(void) {
  for (int i = 0; board_data_start + i < board_data_end; i++) board_data_start[i] = board_data_load[i];
  for (uint32_t *to = board_bss_start; to < board_bss_end;) *to++ = 0;
#ifdef __ARM_FP
  REG(0xe000ed88) |= 0xf << 20;
#endif
  sink = main();
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[14])(void);
} vectors = {board_stack_top, {Reset_Handler, 0, HardFault_Handler, [13] = PendSV_Handler}};
