/* Zephyr's threads, heaps and CPU time, for the portable features. */
#include <zephyr/sys/libc-hooks.h>
#include <zephyr/sys/sys_heap.h>

#include "module.h"

/* A thread knows only the wait queue inside what it waits for. This much around it holds a mutex, a queue or the like. */
#define BEFORE_WAIT_QUEUE 8
#define AFTER_WAIT_QUEUE 48

static bool describe(int index, ft_thread *found) {
  struct k_thread *thread = index == FT_RUNNING_THREAD ? _kernel.cpus[0].current : _kernel.threads;
  for (; index > 0 && ft_is_ram(thread, sizeof *thread); index--) thread = thread->next_thread;
  if (!ft_is_ram(thread, sizeof *thread)) return false;

  const char *stack = (const char *)thread->stack_info.start, *wait_queue = (const char *)thread->base.pended_on;
  *found = (ft_thread){
      .control_block = {thread, thread + 1},
      .name = k_thread_name_get(thread),
      .stack = {stack, stack + thread->stack_info.size},
      .sp = (const void *)thread->callee_saved.COND_CODE_1(CONFIG_RISCV, (sp), (psp)),
  };
  if (wait_queue) found->waits_for = (ft_region){wait_queue - BEFORE_WAIT_QUEUE, wait_queue + AFTER_WAIT_QUEUE};
  return true;
}

__maybe_unused static void save_kernel(ft_dump *dump) {
  ft_dump_memory(dump, &_kernel, sizeof _kernel);
}

/* Only a whole heap can be walked for its use and for damage. */
void ft_zephyr_save_heaps(ft_dump *dump) {
  STRUCT_SECTION_FOREACH(k_heap, heap) {
    if (heap->heap.init_bytes + sizeof *heap + 16 > (size_t)MAX(ft_dump_room(dump), 0)) continue;
    ft_dump_memory(dump, heap, sizeof *heap);
    ft_dump_memory(dump, heap->heap.init_mem, heap->heap.init_bytes);
  }
}

__maybe_unused static void add_heap(ft_system_load *load, const struct sys_memory_stats *heap) {
  bool is_first = load->heap_used < 0;
  load->heap_used = MAX(load->heap_used, 0) + (int32_t)heap->allocated_bytes;
  load->heap_most_used = MAX(load->heap_most_used, 0) + (int32_t)heap->max_allocated_bytes;
  /* Room in one heap is no help when the other is full. */
  load->heap_free = is_first ? (int32_t)heap->free_bytes : MIN(load->heap_free, (int32_t)heap->free_bytes);
}

__maybe_unused static void measure(ft_system_load *load) {
  __maybe_unused struct sys_memory_stats heap;
#if defined(CONFIG_SYS_HEAP_RUNTIME_STATS) && K_HEAP_MEM_POOL_SIZE > 0
  extern struct k_heap _system_heap;
  if (sys_heap_runtime_stats_get(&_system_heap.heap, &heap) == 0) add_heap(load, &heap);
#endif
#if defined(CONFIG_SYS_HEAP_RUNTIME_STATS) && defined(CONFIG_COMMON_LIBC_MALLOC) && CONFIG_COMMON_LIBC_MALLOC_ARENA_SIZE != 0
  extern int malloc_runtime_stats_get(struct sys_memory_stats *stats);
  if (malloc_runtime_stats_get(&heap) == 0) add_heap(load, &heap);
#endif
#ifdef CONFIG_SCHED_THREAD_USAGE_ALL
  k_thread_runtime_stats_t cpu;
  if (k_thread_runtime_stats_all_get(&cpu) != 0) return;
  load->busy_time = (int64_t)cpu.total_cycles;
  load->total_time = (int64_t)cpu.execution_cycles;
#endif
}

const ft_rtos ft_zephyr = {
    .describe = describe,
    .save_kernel = FT_IF_(CONFIG_FIELDTRACE_THREADS, save_kernel),
    .measure = FT_IF_(CONFIG_FIELDTRACE_HEALTH, measure),
    .interrupt_stack = {(const char *)z_interrupt_stacks[0] + K_KERNEL_STACK_RESERVED, z_interrupt_stacks[1]},
    .stack_fill = 0xaa,
};
