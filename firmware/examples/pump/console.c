#include "console.h"

#define LOG_MODULE "os"

#define CFSR REG(0xe000ed28)
#define BFAR REG(0xe000ed38)
#define BFARVALID (1u << 15)
#define REASON_PANIC 4

struct exception_frame {
  uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr;
};

/* In the order that the handler pushes them. */
struct handler_state {
  uint32_t msp, psp, r4_to_r11[8], padding, exc_return;
};

static const struct {
  uint32_t cfsr_bit, reason;
  const char *heading, *detail;
} faults[] = {
    {0, 20, "MPU", "Instruction Access Violation"},
    {8, 27, "BUS", "Instruction bus error"},
    {9, 25, "BUS", "Precise data bus error"},
    {16, 36, "USAGE", "Attempt to execute undefined instruction"},
    {17, 35, "USAGE", "Illegal use of the EPSR"},
    {24, 31, "USAGE", "Unaligned memory access"},
    {25, 30, "USAGE", "Division by zero"},
};

struct report_options report_options = {.thread_name = "main"};

static void begin_line(const char *level, const char *module) {
  unsigned ms = board_uptime_ms();
  const char *colour = level[0] == 'e' ? "1;31" : level[0] == 'w' ? "1;33" : "0";
  board_printf("[%02u:%02u:%02u.%03u,000] ", ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
  board_printf("\033[%sm<%s> %s: ", colour, level, module);
}

void console_log(const char *level, const char *module, const char *format, ...) {
  va_list args;
  va_start(args, format);
  begin_line(level, module);
  board_vprintf(format, args);
  board_printf("\033[0m\n");
  va_end(args);
}

void console_dump_bytes(const void *bytes, uint32_t size) {
  for (uint32_t i = 0; i < size; i++) {
    if (i % 32 == 0) {
      begin_line("err", "coredump");
      board_printf("#CD:");
    }
    board_printf("%02x", ((const uint8_t *)bytes)[i]);
    if (i % 32 == 31 || i == size - 1) board_printf("\033[0m\n");
  }
}

void console_dump_memory(const void *start, const void *end) {
  const struct __attribute__((packed)) {
    char letter;
    uint16_t version;
    const void *start, *end;
  } header = {'M', 1, start, end};
  console_dump_bytes(&header, sizeof header);
  console_dump_bytes(start, (uint32_t)end - (uint32_t)start);
}

static uint32_t print_cause(const struct exception_frame *frame) {
  for (unsigned i = 0; i < sizeof faults / sizeof faults[0]; i++) {
    if (!(CFSR & 1u << faults[i].cfsr_bit)) continue;
    LOG_ERR("***** %s FAULT *****", faults[i].heading);
    LOG_ERR("  %s", faults[i].detail);
    if (CFSR & BFARVALID) LOG_ERR("  BFAR Address: 0x%x", (unsigned)BFAR);
    return faults[i].reason;
  }
  return frame->r0;
}

static void print_registers(const struct exception_frame *frame, const struct handler_state *state) {
  const unsigned *r = (const unsigned *)frame, *v = (const unsigned *)state->r4_to_r11;
  LOG_ERR("r0/a1:  0x%08x  r1/a2:  0x%08x  r2/a3:  0x%08x", r[0], r[1], r[2]);
  LOG_ERR("r3/a4:  0x%08x r12/ip:  0x%08x r14/lr:  0x%08x", r[3], r[4], r[5]);
  LOG_ERR(" xpsr:  0x%08x", r[7]);
  if (!report_options.omit_callee_registers) {
    LOG_ERR("r4/v1:  0x%08x  r5/v2:  0x%08x  r6/v3:  0x%08x", v[0], v[1], v[2]);
    LOG_ERR("r7/v4:  0x%08x  r8/v5:  0x%08x  r9/v6:  0x%08x", v[3], v[4], v[5]);
    LOG_ERR("r10/v7: 0x%08x  r11/v8: 0x%08x    psp:  0x%08x", v[6], v[7], (unsigned)state->psp);
    LOG_ERR("EXC_RETURN: 0x%x", (unsigned)state->exc_return);
  }
  LOG_ERR("Faulting instruction address (r15/pc): 0x%08x", r[6]);
}

static void print_coredump(uint32_t reason, const struct exception_frame *frame, const struct handler_state *state) {
  static const uint8_t registers_header[] = {'A', 2, 0, 68, 0};
  static uint32_t registers[17];
  const uint32_t header[] = {0x0002455a, 0x00050003, reason};
  uint32_t frame_size = (state->exc_return & 0x10 ? 0x20 : 0x68) + (frame->xpsr & 0x200 ? 4 : 0);

  for (int i = 0; i < 8; i++) {
    registers[i] = ((const volatile uint32_t *)frame)[i];
    registers[9 + i] = report_options.omit_callee_registers ? 0 : ((const volatile uint32_t *)state->r4_to_r11)[i];
  }
  if (!report_options.sp_is_frame_address) registers[8] = (uint32_t)frame + frame_size;
  else if (reason != REASON_PANIC) registers[8] = (uint32_t)frame;

  console_log("err", "coredump", "#CD:BEGIN#");
  console_dump_bytes(header, sizeof header);
  console_dump_bytes(registers_header, sizeof registers_header);
  console_dump_bytes(registers, sizeof registers);
  if (report_options.dump_more) report_options.dump_more();
  console_dump_memory((const void *)state->msp, board_stack_top);
  if (report_options.process_stack_top) console_dump_memory((const void *)state->psp, report_options.process_stack_top);
  console_log("err", "coredump", "#CD:END#");
}

__attribute__((used)) static void report_fatal_error(const struct handler_state *state) {
  const struct exception_frame *frame = (const void *)(state->exc_return & 4 ? state->psp : state->msp);
  uint32_t reason = print_cause(frame);
  print_registers(frame, state);
  LOG_ERR(">>> ZEPHYR FATAL ERROR %u: %s on CPU 0", (unsigned)reason,
          reason == REASON_PANIC ? "Kernel panic" : "Unknown error");
  if (frame->xpsr & 0x1ff) LOG_ERR("Fault during interrupt handling");
  LOG_ERR("Current thread: 0x%08x (%s)", (unsigned)&report_options, report_options.thread_name);
  print_coredump(reason, frame, state);
  LOG_ERR("Resetting system");
  board_reset();
}

__attribute__((naked)) void HardFault_Handler(void) {
  __asm__ volatile(
      "mrs r0, msp\n"
      "mrs r1, psp\n"
      "push {r0, r1, r4-r12, lr}\n"
      "mov r0, sp\n"
      "b report_fatal_error");
}

#define FAULT_HANDLER(name) void name(void) __attribute__((alias("HardFault_Handler")))
FAULT_HANDLER(MemManage_Handler);
FAULT_HANDLER(BusFault_Handler);
FAULT_HANDLER(UsageFault_Handler);
FAULT_HANDLER(SVC_Handler);

__attribute__((noinline)) void assert_post_action(void) {
  register uint32_t reason __asm__("r0") = REASON_PANIC;
  __asm__ volatile("svc 2" : : "r"(reason) : "memory");
}
