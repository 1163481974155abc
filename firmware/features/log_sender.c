/*
 * Copies the lines of the chosen levels from the log ring to the queue of events. A message holds a run of neighbours,
 * so each line keeps its index, by which the server knows it when it comes again with a crash.
 */
#include "../src/internal.h"

/* The most that an event takes beside its lines. */
#define EVENT_OVERHEAD_BYTES 44
#define LEVELS_FROM(level) (0xffu << (level))

static struct {
  uint32_t next; /* The first line that has not been looked at. */
  uint32_t usual_levels;
  /* While ft_log_send_for() holds. */
  uint64_t until_ms;
  int usual_level_above_info;
} sender;

static uint32_t entry_bytes(uint32_t position) {
  return 2 + ft_ring_size_at(&ft_logs.ring, position);
}

static bool is_to_be_sent(uint32_t position) {
  uint32_t level = *ft_ring_at(&ft_logs.ring, position + 2 + LOG_HEAD_BYTES - 1) & LOG_LEVEL_BITS;
  return ft_logs.sent_levels >> level & 1;
}

/* Under the lock. Queues the first run of lines that are to be sent, and says whether to go on. */
static bool queue_run(void) {
  const ft_ring *ring = &ft_logs.ring;
  /* A quarter stays free, so that a flood of lines keeps out no heartbeat. */
  int32_t room = (int32_t)(ft_configuration.events.size / 4 * 3 - ft_events.used - EVENT_OVERHEAD_BYTES);
  if (!ft_logs.unsent) sender.next = ring->next;
  if (!ft_logs.unsent || room < 0) return false;
  if ((int32_t)(ring->first - sender.next) > 0) sender.next = ring->first;

  ft_log_span run = {ring->next, 0, 0, 0};
  uint32_t present = 0, count = 0, position = ft_ring_position(ring, sender.next);
  for (uint32_t number = sender.next; number != ring->next; number++, position += entry_bytes(position)) {
    if (!is_to_be_sent(position)) continue;
    if (!present++) {
      run.first = number;
      run.position = position;
    }
    if (number != run.first + count || run.size + entry_bytes(position) > (uint32_t)room) continue;
    run.size += entry_bytes(position);
    count++;
  }
  if (present && !count) {
    if (ft_events.used) return false;
    /* Too long for the buffer even now, so it counts as dropped. */
    sender.next = run.first + 1;
    return true;
  }

  run.dropped = ft_logs.unsent > present ? ft_logs.unsent - present : 0;
  ft_put_log_span(ft_open_event(), ring, &run);
  ft_ring_commit(&ft_events);
  sender.next = run.first + count;
  ft_logs.unsent = present - count;
  return true;
}

static void queue_lines(void) {
  for (bool has_more = true; has_more;) {
    ft_lock();
    has_more = queue_run();
    ft_unlock();
  }
}

/* Lines that were saved under the old levels go first, by those levels. */
static void change_levels(uint32_t levels) {
  queue_lines();
  ft_logs.sent_levels = levels;
}

static void go_back(void) {
  if (!sender.until_ms) return;
  sender.until_ms = 0;
  ft_logs.level_above_info = sender.usual_level_above_info;
  change_levels(sender.usual_levels);
}

static void send(void) {
  if (ft_configuration.uptime_ms() >= sender.until_ms) go_back();
  queue_lines();
}

void ft_log_send_from(ft_level level) {
  ft_logs.send = send;
  sender.usual_levels = LEVELS_FROM(level);
  if (!sender.until_ms) change_levels(sender.usual_levels);
}

void ft_log_send_for(ft_level level, uint32_t seconds) {
  go_back();
  if (!seconds) return;
  ft_logs.send = send;
  sender.until_ms = ft_configuration.uptime_ms() + (uint64_t)seconds * 1000;
  sender.usual_level_above_info = ft_logs.level_above_info;
  change_levels(LEVELS_FROM(level));
  /* A crash keeps its lower lines even while fewer are sent. */
  if ((int)level - FT_INFO < ft_logs.level_above_info) ft_log_set_level(level);
}
