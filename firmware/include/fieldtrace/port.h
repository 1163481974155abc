/* For ports: what the SDK needs to know of a CPU and of an RTOS. */
#ifndef FIELDTRACE_PORT_H
#define FIELDTRACE_PORT_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Why the firmware stops itself, which its registers do not show. docs/protocol.md has each kind's values. */
enum { FT_CAUSE_ASSERT, FT_CAUSE_WATCHDOG, FT_CAUSE_OVERFLOW, FT_CAUSE_NO_MEMORY, FT_CAUSE_SNAPSHOT };
typedef struct {
  uint8_t kind;
  uint32_t number;
  const void *thread;
  const char *texts[3];
} ft_cause;

/* The keys under which a message has a CPU's state. An older server takes all that has the first for a crash. */
enum { FT_KEY_CORTEX_M = 7, FT_KEY_RISCV = 10, FT_KEY_CORTEX_M_SNAPSHOT = 12 };
enum { FT_HANDLER_STACK, FT_THREAD_STACK };

/* A CPU as it was when it stopped. */
typedef struct {
  const void *state;
  uint32_t state_size;
  ft_region stacks[2]; /* From each stack pointer up. */
  const char *thread;
  const void *running_thread; /* Its control block, if `stacks` has its stack. */
  const ft_cause *cause;
  ft_crash_part put_cause;
  uint8_t key, exception;
  uint8_t reboot_reason; /* 0 for a fault or an assert. */
} ft_report;

static inline size_t ft_stack_bytes(void) {
  return ft_configuration.crash_stack_bytes ? ft_configuration.crash_stack_bytes : 1024;
}

static inline ft_region ft_stack_above(uintptr_t sp) {
  ft_region stack = {(const void *)sp, (const void *)(sp + ft_stack_bytes())};
  return stack;
}

/* The state on entry to a Cortex-M's fault handler. */
typedef struct {
  uint32_t r4_to_r11[8];
  uint32_t msp, psp, exc_return;
  uint32_t cfsr, hfsr, mmfar, bfar;
  uint32_t exception;     /* IPSR */
  uint32_t zephyr_reason; /* FT_NO_ZEPHYR_REASON elsewhere. */
} ft_fault;
#define FT_NO_ZEPHYR_REASON 0xffffffffu

typedef struct {
  ft_fault fault;
  uint32_t sfsr, sfar;
  uint32_t mpu_control; /* As it was before the handler turned the MPU off. */
} ft_cortex_m_state;

static inline void ft_report_cortex_m(ft_report *report, const ft_fault *fault, uint32_t state_size) {
  bool is_on_process_stack = fault->exc_return & 4;
  __builtin_memset(report, 0, sizeof *report);
  report->state = fault;
  report->state_size = state_size;
  report->key = FT_KEY_CORTEX_M;
  report->exception = (uint8_t)fault->exception;
  if (!is_on_process_stack) report->stacks[FT_HANDLER_STACK] = ft_stack_above(fault->msp);
  report->stacks[FT_THREAD_STACK] = ft_stack_above(fault->psp);
}

typedef struct {
  uint32_t pc_then_x[32]; /* pc takes the place of x0. */
  uint32_t mcause, mtval, mstatus, zephyr_reason;
} ft_riscv_state;

static inline void ft_report_riscv(ft_report *report, const ft_riscv_state *state) {
  __builtin_memset(report, 0, sizeof *report);
  report->state = state;
  report->state_size = sizeof *state;
  report->key = FT_KEY_RISCV;
  report->exception = (uint8_t)state->mcause;
  report->stacks[FT_THREAD_STACK] = ft_stack_above(state->pc_then_x[2]);
}

/* Moves data from the cache to RAM, where a reset does not lose it. The core's own is weak, and does nothing. */
void ft_write_back(const void *data, size_t size);

/* Saves a crash. It takes no lock and trusts nothing in RAM. The caller resets afterwards. */
void ft_save_report(const ft_report *report);
/* The same, for a Cortex-M fault handler of your own. `thread` may be NULL. */
static inline void ft_save_crash(const ft_fault *fault, const char *thread) {
  ft_report report;
  ft_report_cortex_m(&report, fault, sizeof *fault);
  report.thread = thread;
  ft_save_report(&report);
}

/* features/cause.c. Gives the next crash its cause, which must stay where it is until then. NULL takes it back. */
void ft_set_cause(const ft_cause *cause);
/* Puts a cause into a report: the one given, or else the one that was set. */
void ft_add_cause(ft_report *report, const ft_cause *cause);
/* Saves a crash and resets. A server that does not know the cause shows the text as a failed assertion. */
#define FT_STOP(cause, text)                                                     \
  do {                                                                           \
    FT_INTERN_(ft_assertion_, __FILE__ "\x1f" FT_STRING_(__LINE__) "\x1f" text); \
    ft_set_cause(cause);                                                         \
    ft_assert_failed_(FT_ID_(ft_assertion_));                                    \
  } while (0)
/* features/snapshot.c. As ft_snapshot(), for any cause. */
bool ft_capture(const ft_cause *cause);

typedef struct {
  ft_region control_block;
  const char *name;
  ft_region stack;
  const void *sp;      /* As the last switch of threads saved it. */
  ft_region waits_for; /* The mutex, queue or the like, if there is one. */
} ft_thread;
#define FT_RUNNING_THREAD (-1)

/* What an RTOS leaves at -1 is not reported. */
typedef struct {
  int32_t heap_used, heap_free, heap_most_used; /* In bytes. */
  int64_t busy_time, total_time;                /* Since the boot, in any one unit. */
} ft_system_load;

typedef struct ft_rtos {
  /*
   * Fills in the thread of an index from 0, or FT_RUNNING_THREAD, and is false past the last. It runs under the lock or
   * in the fault handler, so it follows no pointer that ft_is_ram() has not passed.
   */
  bool (*describe)(int index, ft_thread *thread);
  /* The rest may be left zero. */
  ft_crash_part save_kernel; /* The globals from which a debugger would find the threads. */
  void (*measure)(ft_system_load *load);
  ft_region interrupt_stack;
  uint8_t stack_fill; /* The byte that a stack holds where it was never used. */
} ft_rtos;

/* Whether this is the aligned address of an object inside `ram`. */
static inline bool ft_is_ram(const volatile void *start, size_t size) {
  uintptr_t at = (uintptr_t)start;
  for (size_t i = 0; i < ft_configuration.ram_count && at % 4 == 0; i++) {
    uintptr_t low = (uintptr_t)ft_configuration.ram[i].start, high = (uintptr_t)ft_configuration.ram[i].end;
    if (at >= low && at <= high && size <= high - at) return true;
  }
  return false;
}

static inline size_t ft_size_of(const ft_region *region) {
  return (uintptr_t)region->end - (uintptr_t)region->start;
}

/* How many bytes at the far end of a stack were never used. The first word may be a sentinel. */
static inline size_t ft_unused_stack(const ft_region *stack) {
  const volatile uint8_t *bytes = (const volatile uint8_t *)stack->start;
  size_t size = ft_size_of(stack), unused = 4;
  if (!ft_is_ram(bytes, size)) return 0;
  while (unused < size && bytes[unused] == ft_configuration.rtos->stack_fill) unused++;
  return unused > 4 ? unused : 0;
}

/* Names the running thread, and ends each stack at its top. */
static inline void ft_add_running_thread(ft_report *report) {
  const ft_rtos *rtos = ft_configuration.rtos;
  ft_thread running;
  if (!rtos || !rtos->describe(FT_RUNNING_THREAD, &running)) return;
  report->thread = running.name;
  for (int i = 0; i < 4; i++) {
    ft_region *stack = &report->stacks[i & 1];
    const void *top = i & 2 ? running.stack.end : rtos->interrupt_stack.end;
    if ((uintptr_t)top > (uintptr_t)stack->start && (uintptr_t)top < (uintptr_t)stack->end) stack->end = top;
  }
  /* An overflow leaves the pointer a little below the stack. A RISC-V in an interrupt has it elsewhere. */
  const ft_region *saved = &report->stacks[FT_THREAD_STACK];
  if ((uintptr_t)saved->start < (uintptr_t)running.stack.end && (uintptr_t)saved->end > (uintptr_t)running.stack.start) {
    report->running_thread = running.control_block.start;
  }
}

/* ports/riscv.c */
void ft_riscv_trap(void);
/* For `lock` and `unlock`, in machine mode. */
uint32_t ft_riscv_lock(void);
void ft_riscv_unlock(uint32_t key);

#ifdef __cplusplus
}
#endif

#endif
