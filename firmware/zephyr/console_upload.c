/* Sends chunks as console lines from the system work queue, a line at a time. */
#include <zephyr/init.h>
#include <zephyr/logging/log_ctrl.h>

#include "module.h"

#define CHUNK_BYTES 96
#define BUSY_DELAY K_MSEC(20)
#define IDLE_DELAY K_SECONDS(1)
#define MAX_WAITS 50

static char line[CHUNK_BYTES * 4 / 3 + 8];
static size_t length;

static void put(char c) {
  line[length++] = c;
}

static bool print_chunk(void) {
  uint8_t chunk[CHUNK_BYTES];
  size_t size = ft_next_chunk(chunk, sizeof chunk);
  if (!size) return false;
  length = 0;
  ft_print_chunk(chunk, size, put);
  /* Not printk(), which may go through the log buffer and be dropped there. */
  k_str_out(line, length);
  return true;
}

/* This tells whoever reads the fault's text that the saved crash follows, and that the two are one. */
void ft_zephyr_announce_crash(void) {
  ft_rewind_message();
  if (ft_has_crash()) print_chunk();
}

/* The work queue preempts the logger's thread, and would cut a line in two: often the boot banner. */
static bool should_wait_for_logger(void) {
  static int waits;
  bool is_printing = IS_ENABLED(CONFIG_LOG_PROCESS_THREAD) && log_buffered_cnt() > 0;
  waits = is_printing && waits < MAX_WAITS ? waits + 1 : 0;
  if (is_printing) log_thread_trigger();
  return waits > 0;
}

static void upload(struct k_work *work) {
  ft_poll();
  if (ft_has_data() && should_wait_for_logger()) {
    k_work_schedule(k_work_delayable_from_work(work), BUSY_DELAY);
    return;
  }
  bool has_printed = print_chunk();
  if (has_printed) ft_chunk_sent();
  /* Each burst of lines counts as an upload. */
  if (has_printed && !ft_has_data()) ft_count_upload(true);
  k_work_schedule(k_work_delayable_from_work(work), has_printed ? BUSY_DELAY : IDLE_DELAY);
}

static K_WORK_DELAYABLE_DEFINE(upload_work, upload);

static int start(void) {
  k_work_schedule(&upload_work, BUSY_DELAY);
  return 0;
}

SYS_INIT(start, APPLICATION, 1);
