/* A kernel that takes turns, with the names and shapes of Zephyr's structures. -DPLAIN leaves out its debugging options. */
#include "os.h"

enum { PENDING = 0x02, SLEEPING = 0x04, DEAD = 0x08, QUEUED = 0x80 };
#define GUARD_BYTES 128
#define THREAD_COUNT 4

struct k_thread {
  struct _thread_base {
    sys_dnode_t qnode_dlist;
    _wait_q_t *pended_on;
    uint8_t user_options, thread_state;
    union {
      struct {
        int8_t prio;
        uint8_t sched_locked;
      };
      uint16_t preempt;
    };
    struct _timeout {
      sys_dnode_t node;
      int64_t dticks;
    } timeout;
  } base;
  struct _callee_saved {
#ifdef __riscv
    uint32_t sp, ra, s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11;
#else
    uint32_t v1, v2, v3, v4, v5, v6, v7, v8, psp;
#endif
  } callee_saved;
  _wait_q_t join_queue;
#ifndef PLAIN
  struct k_thread *next_thread;
  char name[32];
#endif
  struct _thread_stack_info {
    uintptr_t start;
    size_t size;
  } stack_info;
};

struct z_kernel {
  struct _cpu {
    uint32_t nested;
    char *irq_stack;
    struct k_thread *current, *idle_thread;
  } cpus[1];
#ifndef PLAIN
  struct k_thread *threads;
#endif
} _kernel;
#define CURRENT _kernel.cpus[0].current

struct k_thread _k_thread_obj_uplink, _k_thread_obj_logger, _k_thread_obj_worker, z_idle_threads[1], never_started;
static struct k_thread *const all[THREAD_COUNT] = {&_k_thread_obj_uplink, &_k_thread_obj_logger, &_k_thread_obj_worker, z_idle_threads};
struct z_thread_stack_element {
  char data;
} stacks[THREAD_COUNT][GUARD_BYTES + STACK_BYTES] __attribute__((aligned(GUARD_BYTES)));
static unsigned count, turn = THREAD_COUNT - 1;

NOINLINE void z_thread_entry(void (*entry)(void)) {
  entry();
  for (;;) sink++;
}

__attribute__((used)) static struct _callee_saved *z_next(void) {
  do turn = (turn + 1) % THREAD_COUNT;
  while (all[turn]->base.thread_state != QUEUED);
  for (unsigned i = 0; turn == THREAD_COUNT - 1 && i < turn; i++) {
    if (all[i]->base.thread_state == QUEUED) turn = i;
  }
  CURRENT = all[turn];
  machine_guard((void *)CURRENT->stack_info.start);
  return &CURRENT->callee_saved;
}

static struct _callee_saved boot;

__attribute__((used)) static struct _callee_saved *z_saved(void) {
  return CURRENT ? &CURRENT->callee_saved : &boot;
}

#ifdef __riscv
struct arch_esf {
  uint32_t ra, t0, a0, mepc, mstatus, s0, padding[2];
};
void z_riscv_switch(struct _callee_saved *to, struct _callee_saved *from), z_riscv_thread_start(void);
__asm__(".macro callee op, base\n"
        "\\op sp, 0(\\base)\n\\op ra, 4(\\base)\n"
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11\n\\op s\\n, 8 + 4 * \\n(\\base)\n.endr\n"
        ".endm\n"
        ".global z_riscv_switch, z_riscv_thread_start\n"
        "z_riscv_switch: callee sw, a1\ncallee lw, a0\nret\n"
        "z_riscv_thread_start: lw a0, 8(sp)\nlw t0, 12(sp)\naddi sp, sp, 32\njr t0\n");

NOINLINE static void z_swap(void) {
  struct _callee_saved *from = z_saved();
  z_riscv_switch(z_next(), from);
  sink++;
}

static void first_frame(struct k_thread *thread, char *top, void (*entry)(void)) {
  volatile struct arch_esf *frame = (struct arch_esf *)top - 1;
  frame->a0 = (uint32_t)entry;
  frame->mepc = (uint32_t)z_thread_entry;
  thread->callee_saved.sp = (uint32_t)frame;
  thread->callee_saved.ra = (uint32_t)z_riscv_thread_start;
}
#else
__attribute__((naked)) void PendSV_Handler(void) {
  __asm__ volatile("bl z_saved\nmrs r12, psp\nstm r0, {r4-r12}\nbl z_next\nldm r0, {r4-r12}\nmsr psp, r12\nmvn lr, #2\nbx lr");
}

NOINLINE static void z_swap(void) {
  *(volatile uint32_t *)0xe000ed04 = 1 << 28;
  __asm__ volatile("isb\nnop" : : : "memory");
}

static void first_frame(struct k_thread *thread, char *top, void (*entry)(void)) {
  volatile uint32_t *frame = (uint32_t *)top - 8;
  frame[0] = (uint32_t)entry;
  frame[6] = (uint32_t)z_thread_entry & ~1u;
  frame[7] = 1 << 24;
  thread->callee_saved.psp = (uint32_t)frame;
}
#endif

void os_thread(const char *name, void (*entry)(void), int priority) {
  struct k_thread *thread = all[count];
  char *stack = &stacks[count++][GUARD_BYTES].data;
#ifndef PLAIN
  fill(stack, 0xaa, STACK_BYTES);
  for (volatile char *to = thread->name; *name;) *to++ = *name++;
  thread->next_thread = _kernel.threads;
  _kernel.threads = thread;
#endif
  thread->base.thread_state = QUEUED;
  thread->base.prio = (int8_t)-priority;
  thread->stack_info.start = (uintptr_t)stack;
  thread->stack_info.size = STACK_BYTES;
  first_frame(thread, stack + STACK_BYTES, entry);
}

void os_start(void (*idle)(void)) {
  _kernel.cpus[0].idle_thread = z_idle_threads;
  sink = never_started.base.prio;
  os_thread("idle", idle, -15);
  z_swap();
}

static void z_pend_curr(_wait_q_t *queue, uint8_t state) {
  CURRENT->base.pended_on = queue;
  CURRENT->base.thread_state = state;
  z_swap();
  sink++;
}

#define KERNEL_CALL(name, function) extern __typeof__(function) name __attribute__((weak, alias(#function)))

NOINLINE void z_impl_k_yield(void) {
  z_pend_curr(NULL, QUEUED);
}
KERNEL_CALL(os_yield, z_impl_k_yield);

NOINLINE void z_impl_k_sleep(void) {
  z_pend_curr(NULL, SLEEPING);
}
KERNEL_CALL(os_sleep, z_impl_k_sleep);

void os_exit(void) {
#ifndef PLAIN
  struct k_thread **link = &_kernel.threads;
  while (*link != CURRENT) link = &(*link)->next_thread;
  *link = CURRENT->next_thread;
#endif
  z_pend_curr(NULL, DEAD);
}

NOINLINE void z_impl_k_sem_take(struct k_sem *semaphore) {
  z_pend_curr(&semaphore->wait_q, PENDING);
}
KERNEL_CALL(os_take, z_impl_k_sem_take);

NOINLINE void z_impl_k_mutex_lock(struct k_mutex *mutex) {
  if (mutex->owner) z_pend_curr(&mutex->wait_q, PENDING);
  mutex->owner = CURRENT;
}
KERNEL_CALL(os_lock, z_impl_k_mutex_lock);

void os_mutex_init(os_mutex *mutex) {}
void os_semaphore_init(os_semaphore *semaphore) {}

void os_dump_threads(void) {
  static const uint8_t header[] = {'T', 1, 0, sizeof _kernel, 0};
  machine_dump_bytes(header, sizeof header);
  machine_dump_bytes(&_kernel, sizeof _kernel);
  for (unsigned i = 0; i < THREAD_COUNT; i++) {
    machine_dump(all[i], sizeof *all[i]);
    machine_dump((void *)all[i]->stack_info.start, STACK_BYTES);
  }
}

/* The heap only ever splits its last free chunk. A chunk is counted in units of 8 bytes, from the heap's own header. */
struct chunk {
  uint16_t left_size, size_and_used, free_prev, free_next;
};
static struct chunk heap_memory[256] __attribute__((aligned(8)));
struct z_heap {
  uint32_t chunk0_hdr[2], end_chunk, avail_buckets;
  size_t free_bytes, allocated_bytes, max_allocated_bytes;
};
struct k_heap {
  struct sys_heap {
    struct z_heap *heap;
    void *init_mem;
    size_t init_bytes;
  } heap;
  _wait_q_t wait_q;
} _system_heap;
enum { FIRST_CHUNK = 6, END_CHUNK = 255 };
static unsigned free_chunk;

static void leave_free(unsigned at, unsigned left_size) {
  volatile struct chunk *chunk = &heap_memory[free_chunk = at];
  chunk->left_size = left_size;
  chunk->size_and_used = (END_CHUNK - at) << 1;
  chunk->free_prev = chunk->free_next = at;
  heap_memory[END_CHUNK].left_size = END_CHUNK - at;
}

NOINLINE void sys_heap_init(struct sys_heap *heap) {
  heap->init_mem = heap->heap = (void *)heap_memory;
  heap->init_bytes = sizeof heap_memory;
  ((volatile struct z_heap *)heap->heap)->end_chunk = END_CHUNK;
  heap_memory[0].size_and_used = FIRST_CHUNK << 1 | 1;
  heap_memory[END_CHUNK].size_and_used = 1;
  leave_free(FIRST_CHUNK, FIRST_CHUNK);
}

void *os_allocate(size_t size) {
  if (!free_chunk) sys_heap_init(&_system_heap.heap);
  const unsigned at = free_chunk, units = (size + 4 + 7) / 8;
  if (at + units >= END_CHUNK) return NULL;
  heap_memory[at].size_and_used = units << 1 | 1;
  leave_free(at + units, units);
  volatile struct z_heap *counts = (void *)heap_memory;
  counts->max_allocated_bytes = counts->allocated_bytes += units * 8;
  return &heap_memory[at].free_prev;
}
