/* Saves what a crash would, without one: the registers are taken in an ordinary call, and laid out as a fault has them. */
#include "../src/internal.h"

/* Only into empty storage, since the thread that uploads may be in the middle of what is there. */
static bool save(ft_report *report, const ft_cause *cause) {
  bool is_crash = cause->kind != FT_CAUSE_SNAPSHOT;
  ft_lock();
  bool has_room = ft_configuration.crash.size && !ft_read_crash(0, NULL, 0);
  if (has_room) {
    ft_dump dump;
    if (!is_crash && report->key == FT_KEY_CORTEX_M) report->key = FT_KEY_CORTEX_M_SNAPSHOT;
    ft_add_running_thread(report);
    ft_add_cause(report, cause);
    ft_dump_report(&dump, report, false);
    ft_end_dump(&dump, is_crash);
    if (!ft_configuration.crash_write) ft_write_back(ft_configuration.crash.bytes, ft_configuration.crash.size);
    if (ft_logs.keep) ft_logs.keep();
  }
  ft_unlock_and_signal(has_room);
  return has_room;
}

#if defined(FT_CORTEX_M)
#define XPSR_THUMB (1u << 24)
#define CONTROL_PROCESS_STACK 2
#define RETURN_TO_HANDLER 0xfffffff1
#define RETURN_TO_MAIN_STACK 0xfffffff9
#define RETURN_TO_PROCESS_STACK 0xfffffffd

typedef struct {
  uint32_t r4_to_r11[8];
  struct {
    uint32_t r0_to_r3[4], r12, lr, pc, xpsr;
  } frame;
} pushed;

__attribute__((used)) bool ft_captured_(const ft_cause *cause, pushed *registers) {
  ft_fault fault = {{0}, 0, 0, 0, 0, 0, 0, 0, 0, FT_NO_ZEPHYR_REASON};
  uint32_t control;
  __asm__ volatile("mrs %0, ipsr\nmrs %1, control\nmrs %2, psp" : "=r"(fault.exception), "=r"(control), "=r"(fault.psp));
  bool is_on_process_stack = !fault.exception && control & CONTROL_PROCESS_STACK;
  for (int i = 0; i < 8; i++) fault.r4_to_r11[i] = registers->r4_to_r11[i];
  registers->frame.r12 = 0;
  registers->frame.pc = (uint32_t)ft_capture & ~1u;
  registers->frame.xpsr = XPSR_THUMB | fault.exception;
  *(is_on_process_stack ? &fault.psp : &fault.msp) = (uint32_t)&registers->frame;
  fault.exc_return = fault.exception ? RETURN_TO_HANDLER : is_on_process_stack ? RETURN_TO_PROCESS_STACK : RETURN_TO_MAIN_STACK;

  ft_report report;
  ft_report_cortex_m(&report, &fault, sizeof fault);
  return save(&report, cause);
}

/* In the instructions of Armv6-M, which all cores have. */
__attribute__((naked, noinline)) bool ft_capture(__attribute__((unused)) const ft_cause *cause) {
  __asm__ volatile(
      ".syntax unified\n"
      "sub sp, #8\n"
      "push {r0-r4, lr}\n"
      "mov r1, r10\n"
      "mov r2, r11\n"
      "push {r1, r2}\n"
      "mov r1, r8\n"
      "mov r2, r9\n"
      "push {r1, r2}\n"
      "push {r4-r7}\n"
      "mov r1, sp\n"
      "bl ft_captured_\n"
      "ldr r1, [sp, #52]\n"
      "add sp, #64\n"
      "bx r1");
}
#elif defined(__riscv)
#include "../ports/riscv.h"

__attribute__((used)) bool ft_captured_(const ft_cause *cause, ft_riscv_state *state) {
  ft_report report;
  state->pc_then_x[0] = (uint32_t)ft_capture;
  state->pc_then_x[2] = (uint32_t)(state + 1);
  state->mcause = state->mtval = state->mstatus = 0;
  state->zephyr_reason = FT_NO_ZEPHYR_REASON;
  ft_report_riscv(&report, state);
  return save(&report, cause);
}

__attribute__((naked, noinline)) bool ft_capture(__attribute__((unused)) const ft_cause *cause) {
  __asm__ volatile(
      "addi sp, sp, -" FT_RISCV_STATE_BYTES "\n" FT_RISCV_STORE_REGISTERS
      "mv a1, sp\n"
      "call ft_captured_\n"
      "lw ra, 4(sp)\n"
      "addi sp, sp, " FT_RISCV_STATE_BYTES "\n"
      "ret");
}
#else
/* Elsewhere, as in tests on a host, there are no registers that a server could read. */
bool ft_capture(const ft_cause *cause) {
  ft_fault fault = {{0}, 0, 0, 0, 0, 0, 0, 0, 0, FT_NO_ZEPHYR_REASON};
  ft_report report;
  ft_report_cortex_m(&report, &fault, sizeof fault);
  return save(&report, cause);
}
#endif

bool ft_snapshot(const char *reason) {
  ft_cause cause = {FT_CAUSE_SNAPSHOT, 0, NULL, {reason, NULL, NULL}};
  return ft_capture(&cause);
}
