/*
 * Every feature of the SDK on a Cortex-M or a RISC-V under QEMU. It misbehaves on its first boot, and on each boot
 * prints what waits as console lines, by semihosting or on the UART.
 */
#include <fieldtrace.h>

#define NOINLINE __attribute__((noinline))
#define REG(address) (*(volatile uint32_t *)(address))

enum { BAD_READ, ASSERT, SNAPSHOT, WATCHDOG, HANG, NON_SECURE };

extern uint32_t board_data_load[], board_data_start[], board_data_end[], board_bss_start[], board_bss_end[];
extern uint32_t board_ram[], board_stack_top[];
/* The word just above the stack, which QEMU's loader sets. */
#define ARGUMENT board_stack_top[0]
#define NON_SECURE_RAM 0x28200000

static uint8_t event_buffer[512];
FT_RETAINED uint8_t crash_buffer[2048];
static FT_RETAINED uint8_t log_buffer[256];
static const ft_region ram[] = {{board_ram, board_stack_top}, {(void *)NON_SECURE_RAM, (void *)(NON_SECURE_RAM + 0x1000)}};
static uint32_t now_ms;
volatile int sink;
struct {
  int litres, is_pumping;
} tank = {0, 1};
FT_SAVE_IN_CRASH(tank);

#ifdef __riscv
#define NOWHERE 0x40
static void put(char c) {
  volatile char *uart = (volatile char *)0x10000000;
  uart[0] = c;
  while (!(uart[5] & 0x40)) continue;
}
static void reset(void) { REG(0x100000) = 0x7777; }
static void quit(void) { REG(0x100000) = 0x5555; }
static void set_up_cpu(void) { __asm__ volatile("csrw mtvec, %0" : : "r"(ft_riscv_trap)); }
#else
#define NOWHERE 0xcf000010
static void semihost(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}
static void put(char c) { semihost(0x03, &c); }
static void reset(void) { REG(0xe000ed0c) = 0x05fa0004; }
static void quit(void) { semihost(0x18, (void *)0x20026); }

static void set_up_cpu(void) {
  REG(0xe000e100) = 1 << 5;
#if __ARM_ARCH == 7
  /* Region 1 forbids 256 bytes at 0x20100000. */
  REG(0xe000ed9c) = 0x20100000 | 0x10 | 1;
  REG(0xe000eda0) = 7 << 1 | 1;
  REG(0xe000ed94) = 5;
#endif
}
#endif

static const char *device_id(void) { return "board-2"; }
static uint64_t uptime_ms(void) { return now_ms += 10; }
static void stop_the_pump(void) { tank.is_pumping = 0; }

const ft_config ft_configuration = {
    .device_id = device_id, .uptime_ms = uptime_ms, .software_version = "1.0", .build_id = FT_GNU_BUILD_ID,
    .build_id_size = 20, .logs = FT_BUFFER(log_buffer), .events = FT_BUFFER(event_buffer),
    .crash = FT_BUFFER(crash_buffer), .ram = ram, .ram_count = 2, .crash_stack_bytes = 512,
    .crash_parts = {ft_save_cpu_registers, ft_save_variables}, .on_crash = stop_the_pump,
#ifdef __riscv
    .reset = reset, .lock = ft_riscv_lock, .unlock = ft_riscv_unlock,
#endif
};

static bool send(const void *chunk, size_t size, void *context) {
  ft_print_chunk(chunk, size, put);
  return !context;
}

/* On mps2-an505: opens some RAM to the non-secure state, where a thread on its process stack reads secure memory. */
static void fault_in_non_secure_state(void) {
#if __ARM_ARCH >= 8
  const uint32_t protection_controller = 0x58009000, sau = 0xe000edd0;
  REG(protection_controller + 0x18) = 0;
  REG(protection_controller + 0x1c) = 0xffffffff;
  REG(sau + 0x0c) = NON_SECURE_RAM;
  REG(sau + 0x10) = (NON_SECURE_RAM + 0xfe0) | 1;
  REG(sau) = 1;
  __asm__ volatile("dsb\nisb" : : : "memory");
  REG(NON_SECURE_RAM) = 0x6801222a; /* movs r2, #42; ldr r1, [r0] */
  register void *r0 __asm__("r0") = board_ram;
  __asm__ volatile("msr psp_ns, %0\nmsr control_ns, %1\nisb\nbxns %2"
                   :
                   : "r"(NON_SECURE_RAM + 0x800), "r"(2), "r"(NON_SECURE_RAM), "r"(r0)
                   : "memory");
#endif
}

NOINLINE int misbehave(int level) {
  static ft_watchdog uplink = FT_WATCHDOG("uplink", 50), slow = FT_WATCHDOG("slow", 5000), paused = FT_WATCHDOG("paused", 1);
  volatile uint32_t nowhere = NOWHERE;
  switch (ARGUMENT) {
    case BAD_READ: return (int)REG(nowhere) + level;
    case ASSERT: FT_ASSERT(level < 10); break;
    case SNAPSHOT: return ft_snapshot("asked") + level;
    case NON_SECURE: fault_in_non_secure_state(); break;
    case HANG: for (;;) reset();
    default:
      ft_watchdog_feed(&paused);
      ft_watchdog_stop(&paused);
      ft_watchdog_feed(&uplink);
      ft_watchdog_feed(&slow);
      for (;;) ft_watchdog_check();
  }
  return level;
}

NOINLINE int main(void) {
  const char ssid[] = {'h', 'o', 'm', 'e', '!'};
  set_up_cpu();
  ft_log_recover(FT_REBOOT_WATCHDOG);
  ft_init(FT_REBOOT_WATCHDOG, 1);
  ft_upload(send, NULL, 200, NULL);
  if (ft_this_boot()->count == 1) {
    tank.litres = 420;
    FT_LOG(FT_INFO, "joined %.*s", 4, ssid);
    sink = misbehave(21 + sink);
    FT_LOG(FT_INFO, "carried on with %d", sink);
    ft_log_collect();
    ft_upload(send, NULL, 200, NULL);
  }
  quit();
  return 0;
}

__attribute__((used)) void start(void) {
  for (int i = 0; board_data_start + i < board_data_end; i++) board_data_start[i] = board_data_load[i];
  for (volatile uint32_t *to = board_bss_start; to < board_bss_end;) *to++ = 0;
  sink = main();
}

#ifdef __riscv
__attribute__((naked, section(".vectors"))) void Reset_Handler(void) { __asm__("la sp, board_stack_top\nli ra, 0\nj start"); }

void *memcpy(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) ((volatile char *)to)[i] = ((const char *)from)[i];
  return to;
}

void *memset(void *to, int value, size_t size) {
  while (size--) ((volatile char *)to)[size] = (char)value;
  return to;
}

size_t strlen(const char *text) {
  size_t length = 0;
  while (((const volatile char *)text)[length]) length++;
  return length;
}
#else
void HardFault_Handler(void);
void Reset_Handler(void) __attribute__((alias("start")));

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {board_stack_top, {Reset_Handler, 0, HardFault_Handler}};
#endif
