/* Every thread in a crash: first what tells the most for its size, and then as much of each stack as still fits. */
#include "../src/internal.h"

/* A trampled list may be a circle. */
#define MAX_THREADS 64
#define REGION_OVERHEAD_BYTES 10
/* Enough of a stack's fill to recognise it by, and of what follows to see it end. */
#define EDGE_BYTES 8

static bool describe(int index, ft_thread *thread) {
  return index < MAX_THREADS && ft_configuration.rtos->describe(index, thread);
}

static void dump_region(ft_dump *dump, const ft_region *region) {
  ft_dump_memory(dump, region->start, ft_size_of(region));
}

/* The far end of a stack shows an overflow, and the end of its fill shows the most that was ever used. */
static void dump_edges(ft_dump *dump, const ft_region *stack) {
  size_t unused = ft_unused_stack(stack);
  if (!ft_is_ram(stack->start, 2 * EDGE_BYTES)) return;
  if (unused <= 2 * EDGE_BYTES) {
    ft_dump_memory(dump, stack->start, unused + 2 * EDGE_BYTES);
    return;
  }
  ft_dump_memory(dump, stack->start, EDGE_BYTES);
  ft_dump_memory(dump, (const uint8_t *)stack->start + (unused & ~(size_t)3) - EDGE_BYTES, 2 * EDGE_BYTES);
}

/* How much of a thread's stack is to be saved, given a limit for each. */
static size_t depth_of(const ft_dump *dump, const ft_thread *thread, size_t limit) {
  const ft_report *report = dump->report;
  size_t depth = (uintptr_t)thread->stack.end - (uintptr_t)thread->sp;
  /* The running thread's is saved already, and its saved stack pointer is stale. */
  if (report->running_thread == thread->control_block.start) return 0;
  if (report->cause && report->cause->thread == thread->control_block.start) limit = ft_stack_bytes();
  return depth < limit ? depth : limit;
}

/* Shallow stacks are saved whole, and the deep ones share what is left. */
static size_t fair_limit(const ft_dump *dump) {
  ft_thread thread;
  size_t limit = ft_stack_bytes();
  for (; limit > 32; limit = limit / 8 * 7 & ~(size_t)3) {
    int32_t room = ft_dump_room(dump);
    for (int i = 0; describe(i, &thread); i++) room -= (int32_t)depth_of(dump, &thread, limit) + REGION_OVERHEAD_BYTES;
    if (room >= 0) break;
  }
  return limit;
}

void ft_save_threads(ft_dump *dump) {
  const ft_rtos *rtos = ft_configuration.rtos;
  ft_thread thread;
  if (!rtos) return;
  if (rtos->save_kernel) rtos->save_kernel(dump);
  for (int i = 0; describe(i, &thread); i++) dump_region(dump, &thread.control_block);
  for (int i = 0; describe(i, &thread); i++) {
    dump_region(dump, &thread.waits_for);
    dump_edges(dump, &thread.stack);
  }
  dump_edges(dump, &rtos->interrupt_stack);

  size_t limit = fair_limit(dump);
  /* The thread that the crash is about goes first, in case not even the least fits. */
  const void *first = dump->report->cause ? dump->report->cause->thread : NULL;
  for (int pass = 0; pass < 2; pass++) {
    for (int i = 0; describe(i, &thread); i++) {
      if ((thread.control_block.start == first) == !pass) ft_dump_memory(dump, thread.sp, depth_of(dump, &thread, limit));
    }
  }
}
