/* The least that makes a dump look like that of a kernel with threads: a thread list, and one thread switched out. */
#include "threads.h"

#include <stddef.h>

#include "console.h"

struct thread {
  uint32_t r4_to_r11[8], psp;
  struct thread *next;
  uint8_t state;
  int8_t priority;
  char name[14];
};

struct kernel {
  uint32_t nested;
  struct thread *current, *threads;
};

const size_t _kernel_thread_info_offsets[] = {
    1, offsetof(struct kernel, current), offsetof(struct kernel, threads), 0, offsetof(struct thread, next),
    offsetof(struct thread, state), 0, offsetof(struct thread, priority), offsetof(struct thread, psp),
    offsetof(struct thread, name)};

struct thread sleeper = {.state = 0x02, .priority = -2, .name = "sleeper"};
static struct thread main_thread = {.next = &sleeper, .name = "main"};
static struct kernel kernel = {0, &main_thread, &main_thread};
static uint64_t sleeper_stack[64];
static volatile size_t keep;

__attribute__((used, noinline)) void z_thread_entry(void (*entry)(void)) {
  entry();
  for (;;) keep++;
}

__attribute__((naked)) void threads_run_on(void *stack_top, void (*entry)(void)) {
  __asm__ volatile(
      "msr psp, r0\n"
      "mrs r0, control\n"
      "orr r0, #2\n"
      "msr control, r0\n"
      "isb\n"
      "mov r0, r1\n"
      "mov lr, #0\n"
      "b z_thread_entry");
}

/* Parks the sleeper, and resumes the frame that start() left on the main stack. */
__attribute__((naked)) void PendSV_Handler(void) {
  __asm__ volatile(
      "tst lr, #4\n"
      "beq 1f\n"
      "ldr r0, =sleeper\n"
      "mrs r12, psp\n"
      "stm r0, {r4-r12}\n"
      "pop {r4-r12, pc}\n"
      "1: push {r4-r12, lr}\n"
      "msr psp, r0\n"
      "mvn lr, #2\n"
      "bx lr\n"
      ".ltorg");
}

static inline __attribute__((always_inline)) void switch_threads(void *first_frame) {
  register void *r0 __asm__("r0") = first_frame;
  __asm__ volatile("str %1, [%2]\nisb\nnop" : : "r"(r0), "r"(1 << 28), "r"(0xe000ed04) : "memory");
}

__attribute__((noinline)) void wait_for_radio(void) {
  switch_threads(NULL);
  keep++;
}

static void sleeper_main(void) {
  wait_for_radio();
  keep++;
}

static void dump_threads(void) {
  static const uint8_t header[] = {'T', 1, 0, sizeof kernel, 0};
  keep = (size_t)_kernel_thread_info_offsets;
  console_dump_bytes(header, sizeof header);
  console_dump_bytes(&kernel, sizeof kernel);
  console_dump_memory(&main_thread, &main_thread + 1);
  console_dump_memory(&sleeper, &sleeper + 1);
  console_dump_memory(sleeper_stack, sleeper_stack + 64);
}

void threads_start_sleeper(void) {
  volatile uint32_t *frame = (uint32_t *)(sleeper_stack + 60);
  frame[0] = (uint32_t)sleeper_main;
  frame[6] = (uint32_t)z_thread_entry & ~1u;
  frame[7] = 1 << 24;
  report_options.dump_more = dump_threads;
  switch_threads((void *)frame);
}
