/* QEMU's MPS2 and RISC-V "virt" machines, with a fault handler that prints a coredump in Zephyr's format. */
#include "os.h"

#ifdef __riscv
#define REG(address) (*(volatile uint32_t *)(address))
extern char ram_start[], ram_end[];
#else
#include "board.h"
extern char board_data_start[], board_bss_end[];
#define ram_start board_data_start
#define ram_end board_bss_end
#endif

enum { CPU_EXCEPTION = 0, STACK_OVERFLOW = 2, PANIC = 4 };
volatile int sink;

static void print(const char *text) {
#ifdef __riscv
  volatile char *const uart = (char *)0x10000000;
  while (*text) {
    if (uart[5] & 0x20) uart[0] = *text++;
  }
#else
  board_printf("%s", text);
#endif
}

void fill(void *start, int byte, size_t size) {
  for (volatile char *at = start; size > 0; size--) *at++ = (char)byte;
}

void machine_dump_bytes(const void *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) {
    uint8_t byte = ((const uint8_t *)bytes)[i];
    const char digits[] = {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15], 0};
    if (i % 32 == 0) print("E: #CD:");
    print(digits);
    if (i % 32 == 31 || i == size - 1) print("\n");
  }
}

void machine_dump(const void *start, size_t size) {
  const struct __attribute__((packed)) {
    char letter;
    uint16_t version;
    const char *start, *end;
  } header = {'M', 1, start, (const char *)start + size};
  machine_dump_bytes(&header, sizeof header);
  machine_dump_bytes(start, size);
}

static void begin_dump(uint32_t target, uint32_t reason, const char *block, const uint32_t *registers) {
  const uint32_t header[] = {0x0002455a, 0x00050000 | target, reason};
  print("E: #CD:BEGIN#\n");
  machine_dump_bytes(header, sizeof header);
  machine_dump_bytes(block, 5);
  machine_dump_bytes(registers, (uint8_t)block[3]);
  if (machine_argument() & THREADS_ONLY) os_dump_threads();
  else machine_dump(ram_start, (size_t)(ram_end - ram_start));
}

#ifdef __riscv
uint32_t boot_stack[256] __attribute__((aligned(16)));
/* x0 to x31, and pc. */
uint32_t trapped[33];

uint32_t machine_argument(void) {
  return REG(0x80100000);
}

/* There is no timer: the watchdog expires as soon as no thread can run. */
void machine_start_watchdog(void) {
  watchdog_expired();
}

void machine_guard(const void *stack) {}

void machine_panic(void) {
  __asm__ volatile("ecall");
}

void report(void) {
  uint32_t cause;
  __asm__ volatile("csrr %0, mcause" : "=r"(cause));
  begin_dump(4, cause == 11 ? PANIC : CPU_EXCEPTION, "A\3\0\x84\0", trapped);
  print("E: #CD:END#\n");
  REG(0x100000) = 0x5555;
}

__asm__(".section .text.start, \"ax\"\n"
        ".global _start\n"
        "_start: la sp, boot_stack + 1024\n"
        "la t0, trap\n"
        "csrw mtvec, t0\n"
        "call main\n"
        ".balign 4\n"
        "trap: la t0, trapped\n"
        ".irp n, 1,2,3,4,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
        "sw x\\n, 4 * \\n(t0)\n"
        ".endr\n"
        "csrr t1, mepc\n"
        "sw t1, 128(t0)\n"
        "la sp, boot_stack + 1024\n"
        "call report\n"
        ".text\n");
#else
#define MPU_CTRL REG(0xe000ed94)

uint32_t machine_argument(void) {
  return board_boot_argument();
}

void machine_start_watchdog(void) {
  REG(0xe000ed20) = 0xc0ff0000; /* SysTick and PendSV give way to a fault. */
  board_start_clock();
}

void board_on_tick(void) {
  if (board_uptime_ms() == 20) watchdog_expired();
}

/* Forbids the 128 bytes below a stack. */
void machine_guard(const void *stack) {
  REG(0xe000ed9c) = ((uint32_t)stack - 128) | 0x10;
  REG(0xe000eda0) = 6 << 1 | 1;
  MPU_CTRL = 5;
}

void machine_panic(void) {
  __asm__ volatile("movs r0, #4\nsvc 2" : : : "r0", "memory");
}

/* The handler's stack holds msp, psp, r4 to r11, a spare word and EXC_RETURN. */
__attribute__((used)) static void report(const uint32_t *saved) {
  static uint32_t registers[17];
  MPU_CTRL = 0;
  const uint32_t *frame = (const uint32_t *)saved[saved[11] & 4 ? 1 : 0];
  for (int i = 0; i < 8; i++) {
    registers[i] = ((const volatile uint32_t *)frame)[i];
    registers[9 + i] = ((const volatile uint32_t *)saved)[2 + i];
  }
  registers[8] = (uint32_t)frame + (saved[11] & 0x10 ? 0x20 : 0x68);
  const int is_stacking = REG(0xe000ed28) & 0x10;
  if (is_stacking) print("E: ***** MPU FAULT *****\nE:   Stacking error (context area might be not valid)\n");
  const unsigned *r = (const unsigned *)registers;
  board_printf("E: r0/a1:  0x%08x  r1/a2:  0x%08x  r2/a3:  0x%08x\n", r[0], r[1], r[2]);
  board_printf("E: r3/a4:  0x%08x r12/ip:  0x%08x r14/lr:  0x%08x\nE:  xpsr:  0x%08x\n", r[3], r[4], r[5], r[7]);
#ifndef WITHOUT_PSP
  board_printf("E: r10/v7: 0x%08x  r11/v8: 0x%08x    psp:  0x%08x\n", r[15], r[16], (unsigned)saved[1]);
#endif
  board_printf("E: Faulting instruction address (r15/pc): 0x%08x\n", r[6]);
  print(is_stacking ? "E: >>> ZEPHYR FATAL ERROR 2: Stack overflow on CPU 0\n" : "E: >>> ZEPHYR FATAL ERROR 4: Kernel panic on CPU 0\n");
  if (!(saved[11] & 4)) print("E: Fault during interrupt handling\n");
  begin_dump(3, is_stacking ? STACK_OVERFLOW : PANIC, "A\2\0\x44\0", registers);
  machine_dump((const void *)saved[0], (uint32_t)board_stack_top - saved[0]);
  print("E: #CD:END#\n");
  board_reset();
}

__attribute__((naked)) void HardFault_Handler(void) {
  __asm__ volatile("mrs r0, msp\nmrs r1, psp\npush {r0, r1, r4-r12, lr}\nmov r0, sp\nb report");
}
void MemManage_Handler(void) __attribute__((alias("HardFault_Handler")));
void SVC_Handler(void) __attribute__((alias("HardFault_Handler")));
#endif
