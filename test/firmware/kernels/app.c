/* Three threads that go wrong in the way that QEMU's argument chooses. In each case a watchdog ends the run, at the latest. */
#include "os.h"

enum { HEALTHY, DEADLOCK, SPIN, OVERFLOW, DEEP, HEAP_FULL, HEAP_OVERRUN, LOCK_NEVER_GIVEN, OWNER_ENDED };
#define TROUBLE (machine_argument() & 0xff)

os_mutex flash_lock;
struct {
  int speed;
  os_mutex lock;
} bus;
os_semaphore ready;

NOINLINE void send_batch(void) {
  os_lock(&bus.lock);
  os_yield();
  if (TROUBLE == DEADLOCK) os_lock(&flash_lock);
  sink++;
}

NOINLINE void write_log(void) {
  os_lock(&flash_lock);
  os_yield();
  if (TROUBLE == DEADLOCK || TROUBLE == LOCK_NEVER_GIVEN || TROUBLE == OWNER_ENDED) os_lock(&bus.lock);
  sink++;
}

NOINLINE void poll_modem(void) {
  while (sink != -1) continue;
}

NOINLINE int parse_nested(int depth) {
  volatile char token[96];
  for (unsigned i = 0; i < sizeof token; i++) token[i] = 1;
  if (depth == 0 && TROUBLE == OVERFLOW) os_yield();
  return depth == 0 ? 0 : parse_nested(depth - 1) + token[0];
}

NOINLINE void use_stack(void) {
  char table[STACK_BYTES - 96];
  fill(table, 1, sizeof table);
  sink = table[0];
}

static void uplink_main(void) {
  send_batch();
#ifndef FREERTOS
  if (TROUBLE == OWNER_ENDED) os_exit();
#endif
  for (;;) os_take(&ready);
}

static void logger_main(void) {
  write_log();
  for (;;) os_sleep();
}

static void worker_main(void) {
  os_yield();
  if (TROUBLE == SPIN) poll_modem();
  if (TROUBLE == OVERFLOW) sink = parse_nested(9);
  if (TROUBLE == DEEP) use_stack();
  while (TROUBLE == HEAP_FULL && os_allocate(100)) continue;
  char *packet = os_allocate(24);
  if (packet) fill(packet, 'A', TROUBLE == HEAP_OVERRUN ? 40 : 24);
  for (;;) os_sleep();
}

static void idle_main(void) {
  machine_start_watchdog();
  for (;;) sink++;
}

NOINLINE void watchdog_expired(void) {
  machine_panic();
  sink++;
}

int main(void) {
  os_mutex_init(&flash_lock);
  os_mutex_init(&bus.lock);
  os_semaphore_init(&ready);
  os_thread("uplink", uplink_main, 3);
  os_thread("logger", logger_main, 2);
  /* Room for the worker's stack to run into. */
  os_allocate(400);
  os_thread("worker", worker_main, 1);
  if (TROUBLE == SPIN) machine_start_watchdog();
  os_start(idle_main);
  return 0;
}
