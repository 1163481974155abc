/* Metrics that need no code. They are written straight into events, so a thread's take no RAM between heartbeats. */
#include "../src/internal.h"

/* Stacks are searched without the lock, this many for each event. */
#define STACKS_AT_ONCE 12
#define MAX_THREADS 64
#define MAX_NAME_BYTES 32
#define STACK_PREFIX "stack_percent."

typedef struct {
  const char *name;
  uint32_t percent;
} stack_use;

static struct {
  int64_t busy_time, total_time;
} last;

static void put_metric(ft_out *out, uint32_t kind, const char *name, int64_t value) {
  if (value < 0) return;
  ft_put_field(out, CBOR_ARRAY | 3, kind);
  ft_put_text(out, name);
  ft_put_int(out, value);
}

/* Rounded up, and without a division of 64 bits, whose library code is larger than this file. */
static uint32_t percent_of(uint64_t part, uint64_t whole) {
  uint32_t percent = 0;
  for (uint64_t sum = 0; sum < part * 100 && percent < 100; sum += whole) percent++;
  return percent;
}

static void report_system(const ft_rtos *rtos) {
  ft_system_load load = {-1, -1, -1, -1, -1};
  ft_battery battery = {-1, -1};
  if (rtos && rtos->measure) rtos->measure(&load);
  if (ft_configuration.read_battery) ft_configuration.read_battery(&battery);

  ft_out *out = ft_begin_event();
  uint32_t before = ft_events.next, failed = ft_upload_counts_[false], worked = ft_upload_counts_[true];
  ft_put_field(out, KEY_METRICS, CBOR_OPEN_ARRAY);
  put_metric(out, FT_GAUGE_, "uptime_ms", (int64_t)ft_configuration.uptime_ms());
  put_metric(out, FT_COUNTER_, "uploads_ok", worked);
  put_metric(out, FT_COUNTER_, "uploads_failed", failed);
  put_metric(out, FT_GAUGE_, "heap_used_bytes", load.heap_used);
  put_metric(out, FT_GAUGE_, "heap_free_bytes", load.heap_free);
  put_metric(out, FT_GAUGE_, "heap_peak_bytes", load.heap_most_used);
  if (load.total_time > last.total_time && load.busy_time >= last.busy_time) {
    uint64_t busy = (uint64_t)(load.busy_time - last.busy_time), total = (uint64_t)(load.total_time - last.total_time);
    put_metric(out, FT_GAUGE_, "cpu_percent", percent_of(busy, total));
  }
  put_metric(out, FT_GAUGE_, "battery_percent", battery.percent);
  put_metric(out, FT_GAUGE_, "battery_mv", battery.millivolts);
  ft_end_event();

  /* As with a heartbeat, what was dropped counts towards the next one. */
  if (ft_events.next == before) return;
  ft_upload_counts_[false] -= failed;
  ft_upload_counts_[true] -= worked;
  if (load.total_time < 0) return;
  last.busy_time = load.busy_time;
  last.total_time = load.total_time;
}

static void queue_stacks(const stack_use *stacks, int count) {
  ft_out *out = ft_begin_event();
  ft_put_field(out, KEY_METRICS, CBOR_OPEN_ARRAY);
  for (; count--; stacks++) {
    uint32_t length = 0;
    while (length < MAX_NAME_BYTES && stacks->name[length]) length++;
    ft_put_field(out, CBOR_ARRAY | 3, FT_GAUGE_);
    ft_put_head(out, CBOR_TEXT, sizeof STACK_PREFIX - 1 + length);
    ft_put_bytes(out, STACK_PREFIX, sizeof STACK_PREFIX - 1);
    ft_put_bytes(out, stacks->name, length);
    ft_put_uint(out, stacks->percent);
  }
  ft_end_event();
}

static void report_stacks(const ft_rtos *rtos) {
  stack_use stacks[STACKS_AT_ONCE];
  int count = 0;
  ft_thread thread;
  for (int index = 0; index <= MAX_THREADS; index++) {
    ft_lock();
    bool is_thread = index < MAX_THREADS && rtos->describe(index, &thread);
    ft_unlock();
    if (!is_thread) {
      thread.name = "interrupts";
      thread.stack = rtos->interrupt_stack;
      index = MAX_THREADS;
    }
    size_t size = ft_size_of(&thread.stack);
    /* A thread without a name would be another metric in each build. */
    if (thread.name && thread.name[0] && size && ft_is_ram(thread.stack.start, size)) {
      stacks[count].name = thread.name;
      stacks[count++].percent = percent_of(size - ft_unused_stack(&thread.stack), size);
    }
    if (count == STACKS_AT_ONCE || (count && !is_thread)) {
      queue_stacks(stacks, count);
      count = 0;
    }
  }
}

void ft_report_health(void) {
  const ft_rtos *rtos = ft_configuration.rtos;
  report_system(rtos);
  if (rtos) report_stacks(rtos);
}
