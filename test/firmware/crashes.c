/* Crashes in the way that the boot argument names. Each faulting instruction runs only once, so GDB can stop on it. */
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "threads.h"

#define NOINLINE __attribute__((noinline))
#define ICSR REG(0xe000ed04)
#define SHPR3 REG(0xe000ed20)
#define NOWHERE 0x3f000010

enum { ON_PROCESS_STACK = 0x100, OMIT_CALLEE_REGISTERS = 0x200, SP_IS_FRAME = 0x400, IN_INTERRUPT = 0x800,
       WITH_FPU = 0x1000, MISALIGNED = 0x2000, WITH_THREADS = 0x4000 };

volatile int zero, sink;
volatile float factor = 1.5f;
void (*volatile hook)(int);
static uint32_t argument;
static uint64_t process_stack[256];

static inline __attribute__((always_inline)) int divide(int total, int count) {
  return total / count;
}

static inline __attribute__((always_inline)) int mean(int total) {
  return divide(total, zero) + 1;
}

NOINLINE int divide_by_zero(int value) {
  return mean(value) * 3;
}

NOINLINE int bad_read(int value) {
  return *(volatile int *)NOWHERE + value;
}

NOINLINE int bad_write(int value) {
  *(volatile int *)NOWHERE = value;
  return value + 1;
}

NOINLINE int null_call(int value) {
  hook(value);
  return value + 2;
}

NOINLINE int variable_array(int value) {
  volatile char scratch[value % 64 + 5];
  scratch[0] = 1;
  return divide_by_zero(scratch[0]) + scratch[0];
}

NOINLINE int fault_beside_array(int value) {
  volatile char scratch[value % 64 + 5];
  scratch[0] = (char)sink;
  sink = *(volatile int *)NOWHERE;
  return bad_write(scratch[0]) + scratch[0];
}

NOINLINE int in_library(int value) {
  return (int)strtol((const char *)NOWHERE + zero, NULL, 10) + value;
}

static int compare(const void *a, const void *b) {
  return divide_by_zero(*(const int *)a) - *(const int *)b;
}

NOINLINE int through_library(int value) {
  int values[] = {value, 2, 1};
  qsort(values, 3, sizeof values[0], compare);
  return values[0];
}

NOINLINE int in_assembly(int value) {
  return (int)strlen((const char *)NOWHERE + zero) + value;
}

NOINLINE int failed_assert(int value) {
  ASSERT(value < 100, "value is %d", value);
  return value + 4;
}

NOINLINE int jump_second(int value) {
  return divide_by_zero(value + 2);
}

NOINLINE int jump_first(int value) {
  return jump_second(value + 1);
}

NOINLINE int recurse(int depth) {
  volatile int local = depth;
  return depth == 0 ? bad_read(depth) + 1 : recurse(depth - 1) + local;
}

NOINLINE int undefined_instruction(int value) {
  __asm__ volatile("udf 1");
  return value + 5;
}

NOINLINE int crash(int value) {
  if (argument & WITH_FPU) factor = factor * 2.0f;
  switch (argument & 0xff) {
    case 0: return divide_by_zero(value) + 1;
    case 1: return bad_read(value) + 2;
    case 2: return bad_write(value) + 3;
    case 3: return null_call(value) + 4;
    case 4: return variable_array(value) + 5;
    case 5: return fault_beside_array(value) + 6;
    case 6: return in_library(value) + 7;
    case 7: return through_library(value) + 8;
    case 8: return in_assembly(value) + 9;
    case 9: return failed_assert(value) + 10;
    case 10: return jump_first(value) + 11;
    case 11: return recurse(zero + 5) + 12;
    default: return undefined_instruction(value) + 13;
  }
}

void board_on_tick(void) {
  sink = crash(777);
}

/* Takes the SysTick exception here and now; with an odd number of words pushed, the CPU has to realign its frame. */
NOINLINE __attribute__((naked)) void interrupt_misaligned(void) {
  __asm__ volatile(
      "push {lr}\n"
      ".cfi_def_cfa_offset 4\n"
      ".cfi_offset lr, -4\n"
      "ldr r0, =0xe000ed04\n"
      "mov r1, #0x04000000\n"
      "str r1, [r0]\n"
      "isb\n"
      "nop\n"
      "pop {pc}\n"
      ".ltorg");
}

NOINLINE void interrupt_aligned(void) {
  ICSR = 1 << 26;
  __asm__ volatile("isb\nnop" ::: "memory");
  sink++;
}

NOINLINE void work(void) {
  if (argument & WITH_FPU) factor = factor + 1.0f;
  if (!(argument & IN_INTERRUPT)) sink = crash(421);
  else if (argument & MISALIGNED) interrupt_misaligned();
  else interrupt_aligned();
  sink++;
}

int main(void) {
  argument = board_boot_argument();
  SHPR3 = 0xffff0000; /* SysTick and PendSV below the faults, so that those do not escalate. */
  report_options.omit_callee_registers = argument & OMIT_CALLEE_REGISTERS;
  report_options.sp_is_frame_address = argument & SP_IS_FRAME;
  board_printf("*** Booting Zephyr OS build 0.0.0 ***\n");
  if (argument & WITH_THREADS) threads_start_sleeper();
  if (argument & ON_PROCESS_STACK) {
    report_options.process_stack_top = process_stack + 256;
    threads_run_on(process_stack + 256, work);
  }
  work();
  return sink;
}
