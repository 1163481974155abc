/* Sends chunks as console lines from the system work queue, a line at a time. */
#include <fieldtrace.h>
#include <zephyr/init.h>
#include <zephyr/kernel.h>

#define CHUNK_BYTES 96
#define BUSY_DELAY K_MSEC(20)
#define IDLE_DELAY K_SECONDS(1)

static char line[CHUNK_BYTES * 4 / 3 + 8];
static size_t length;

static void put(char c) {
  line[length++] = c;
}

static void upload(struct k_work *work) {
  uint8_t chunk[CHUNK_BYTES];
  ft_poll();
  size_t size = ft_next_chunk(chunk, sizeof chunk);
  if (size) {
    length = 0;
    ft_print_chunk(chunk, size, put);
    /* Not printk(), which may go through the log buffer and be dropped there. */
    k_str_out(line, length);
    ft_chunk_sent();
  }
  k_work_schedule(k_work_delayable_from_work(work), size ? BUSY_DELAY : IDLE_DELAY);
}

static K_WORK_DELAYABLE_DEFINE(upload_work, upload);

static int start(void) {
  k_work_schedule(&upload_work, BUSY_DELAY);
  return 0;
}

SYS_INIT(start, APPLICATION, 1);
