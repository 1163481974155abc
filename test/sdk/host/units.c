/* These check what the C API returns; host.test.ts runs each and checks what it sent. */
#include "rig.h"

static ft_counter packets = FT_METRIC("packets");
static ft_gauge level = FT_METRIC("level"), ratio = FT_METRIC("ratio");
static ft_timer radio = FT_METRIC("radio"), idle = FT_METRIC("idle");
static ft_string model = FT_METRIC("model");
static ft_histogram latency = FT_METRIC("latency");

static void log_numbered(int from, int to) {
  char text[24];
  for (int i = from; i < to; i++) ft_log_text(FT_INFO, text, (size_t)sprintf(text, "line %03d", i));
}

static void set_all_metrics(void) {
  ft_counter_add(&packets, 5);
  ft_counter_add(&packets, -2);
  ft_gauge_set(&level, INT64_MIN);
  ft_gauge_set_float(&ratio, 21.3f);
  ft_string_set(&model, "B7");
  ft_histogram_add(&latency, 4);
  ft_histogram_add(&latency, -1.5f);
  ft_histogram_add(&latency, 9);
  ft_timer_start(&radio);
  ft_timer_stop(&idle);
}

/* The messages of vectors.json. */
static void vectors(void) {
  rig.uptime_ms = 1000;
  set_all_metrics();
  ft_log_text(FT_WARNING, "low", 3);
  ft_log_compact_(FT_ERROR, 136, FT_TYPES_("", 5, -1ll, 0.5, "s"), 5, -1ll, 0.5, "s");
  rig.uptime_ms = 1250;
  CHECK(ft_log_collect() && ft_heartbeat());
  rig_upload(20);
  rig.unix_ms = 1700000000000;
  ft_fault fault = rig_fault();
  ft_save_crash(&fault, "worker");
  rig_upload(FT_MAX_CHUNK_BYTES);
}

static void ring_overwrites_the_oldest(void) {
  ft_log_entry entry;
  CHECK(!ft_log_read(&entry));
  log_numbered(0, 100);
  CHECK(rig.saved_lines == 100);
  CHECK(ft_log_read(&entry) && entry.dropped == 83 && entry.size == 8 && memcmp(entry.data, "line 083", 8) == 0);
  int rest = 0;
  while (ft_log_read(&entry)) rest += 1 + (int)entry.dropped;
  CHECK(rest == 16 && ft_log_collect());
  rig_upload(33);
}

static void level_filters(void) {
  FT_LOG(FT_DEBUG, "hidden");
  ft_log_set_level(FT_DEBUG);
  FT_LOG(FT_DEBUG, "shown");
  ft_log_set_level(FT_ERROR);
  FT_LOG(FT_WARNING, "hidden");
  FT_LOG(FT_FATAL, "shown");
  CHECK(rig.saved_lines == 2);
  ft_log_print(rig_putc);
}

static void frozen_lines_survive_a_flood(void) {
  CHECK(!ft_log_collect());
  log_numbered(0, 5);
  CHECK(ft_log_collect());
  rig_upload(20);
  log_numbered(5, 10);
  CHECK(ft_log_collect());
  log_numbered(10, 40);
  CHECK(!ft_log_collect());
  rig_upload(20);
  CHECK(ft_log_collect());
  rig_upload(20);
}

static void the_reference_example_is_small(void) {
  ft_log_entry entry;
  /* The largest id that 64 KiB of format strings gives. */
  ft_log_compact_(FT_ERROR, 0xffff, FT_TYPES_("", 0x5), 0x5);
  CHECK(ft_log_read(&entry) && entry.level == (FT_ERROR | FT_LOG_COMPACT) && entry.size == 4);
}

static void long_text_is_cut(void) {
  char text[400];
  ft_log_entry entry;
  memset(text, 'x', sizeof text);
  ft_log_text(FT_INFO, text, sizeof text);
  CHECK(ft_log_read(&entry) && entry.size == FT_LOG_TEXT_BYTES);
  text[sizeof text - 1] = 0;
  FT_LOG(FT_INFO, "%s%s%f%f%f%f%f%f%f%f", text, text, 1., 2., 3., 4., 5., 6., 7., 8.);
  CHECK(ft_log_read(&entry) && entry.size <= sizeof entry.data);
}

static void heartbeats_tally_each_interval(void) {
  set_all_metrics();
  rig.uptime_ms = 3599999;
  ft_poll();
  CHECK(rig.heartbeats == 0);
  ft_metrics_print(rig_putc);
  rig.uptime_ms++;
  ft_poll();
  rig.uptime_ms += 700;
  ft_timer_stop(&radio);
  ft_counter_add(&packets, 0);
  rig.uptime_ms += 300;
  CHECK(ft_heartbeat() && ft_heartbeat() && rig.heartbeats == 3);
  rig_upload(100);
}

static void uptime_passes_32_bits(void) {
  rig.uptime_ms = 0xfffffff0;
  ft_timer_start(&radio);
  log_numbered(0, 1);
  rig.uptime_ms += 0x20;
  CHECK(ft_log_collect() && ft_heartbeat());
  rig_upload(100);
}

static void a_full_event_buffer_leaves_a_gap(void) {
  ft_counter_add(&packets, 7);
  for (int i = 0; i < 20; i++) FT_TRACE("flood");
  CHECK(!ft_heartbeat());
  rig_upload(50);
  CHECK(ft_heartbeat());
  rig_upload(50);
}

static bool fail_every_third(const void *chunk, size_t size, void *attempts) {
  if (++*(int *)attempts % 3 == 0) return false;
  ft_print_chunk(chunk, size, rig_putc);
  return true;
}

static void a_failed_send_keeps_the_data(void) {
  uint8_t small[19];
  ft_upload_stats stats = {0, 0, 0};
  int attempts = 0;
  FT_TRACE_LOG("retry", "try %d", 3);
  CHECK(ft_next_chunk(small, sizeof small) == 0);
  for (size_t size = 20; !ft_upload(fail_every_third, &attempts, size, &stats); size++) {
  }
  CHECK(stats.messages == 2 && (int)stats.chunks == attempts - attempts / 3 && stats.bytes > 100);
}

static void events_move_to_the_backing(void) {
  uint8_t chunk[20];
  ft_print_chunk(chunk, ft_next_chunk(chunk, sizeof chunk), rig_putc);
  ft_chunk_sent();
  log_numbered(0, 3);
  CHECK(ft_log_collect());
  FT_TRACE("stays_in_ram");
  rig.backing_capacity = 2;
  ft_poll();
  CHECK(rig.backed_messages == 2);
  log_numbered(3, 60);
  rig_upload(20);
  CHECK(rig.backed_messages == 0);
}

static void a_crash_is_kept_until_it_is_sent(void) {
  uint8_t chunk[64];
  ft_fault fault = rig_fault();
  log_numbered(0, 3);
  CHECK(ft_log_collect());
  rig_upload(64);
  log_numbered(3, 5);
  ft_save_crash(&fault, NULL);
  fault.cfsr = 1u << 16;
  ft_save_crash(&fault, NULL);

  ft_init(FT_REBOOT_PIN, 0);
  CHECK(ft_has_crash() && ft_this_boot()->count == 2 && ft_this_boot()->reason == FT_REBOOT_FAULT && ft_this_boot()->extra == 6);
  while (ft_has_crash()) {
    CHECK(rig.erases == 1);
    ft_print_chunk(chunk, ft_next_chunk(chunk, sizeof chunk), rig_putc);
    ft_chunk_sent();
  }
  CHECK(rig.erases == 2);
}

static void a_corrupt_crash_is_not_sent(void) {
  ft_fault fault = rig_fault();
  ft_save_crash(&fault, NULL);
  rig.flash[200] ^= 1;
  ft_set_reboot_reason(FT_REBOOT_UPDATE, 42);
  ft_init(FT_REBOOT_PIN, 0);
  CHECK(!ft_has_crash());
  rig_upload(64);
  ft_init(FT_REBOOT_PIN, 0);
  rig_upload(64);
}

#define TEST(name) {#name, name}
const rig_test rig_tests[] = {
    TEST(vectors), TEST(ring_overwrites_the_oldest), TEST(level_filters), TEST(frozen_lines_survive_a_flood),
    TEST(the_reference_example_is_small), TEST(long_text_is_cut), TEST(heartbeats_tally_each_interval),
    TEST(uptime_passes_32_bits), TEST(a_full_event_buffer_leaves_a_gap), TEST(a_failed_send_keeps_the_data),
    TEST(events_move_to_the_backing), TEST(a_crash_is_kept_until_it_is_sent), TEST(a_corrupt_crash_is_not_sent),
    {NULL, NULL}};
