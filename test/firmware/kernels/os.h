/* What app.c needs of a kernel. Two small ones give it, with their structures laid out as Zephyr's and FreeRTOS's are. */
#ifndef OS_H
#define OS_H

#include <stddef.h>
#include <stdint.h>

#define NOINLINE __attribute__((noinline))
#define STACK_BYTES 1024

#ifdef FREERTOS
typedef struct QueueDefinition *os_mutex, *os_semaphore;
#else
typedef struct dnode {
  struct dnode *next, *prev;
} sys_dnode_t;
typedef struct {
  sys_dnode_t waitq;
} _wait_q_t;
typedef struct k_mutex {
  _wait_q_t wait_q;
  struct k_thread *owner;
  uint32_t lock_count;
} os_mutex;
typedef struct k_sem {
  _wait_q_t wait_q;
  unsigned count, limit;
} os_semaphore;
#endif

void os_thread(const char *name, void (*entry)(void), int priority);
/* Threads take turns, and the idle thread runs when none can. */
void os_start(void (*idle)(void));
void os_yield(void);
/* These never end: nothing in a test gives a mutex or a semaphore back. */
void os_sleep(void);
void os_exit(void);
void os_take(os_semaphore *semaphore);
void os_lock(os_mutex *mutex);
void os_mutex_init(os_mutex *mutex);
void os_semaphore_init(os_semaphore *semaphore);
void *os_allocate(size_t size);
/* Prints what a dump of threads has in place of all RAM. */
void os_dump_threads(void);

/* From machine.c. */
extern volatile int sink;
uint32_t machine_argument(void);
void machine_start_watchdog(void);
void machine_guard(const void *stack);
void machine_dump(const void *start, size_t size);
void machine_dump_bytes(const void *bytes, size_t size);
void machine_panic(void);
void watchdog_expired(void);
void fill(void *start, int byte, size_t size);

#define THREADS_ONLY 0x100

#endif
