/* A device with every feature and a pretend RTOS. features.test.ts runs each test and checks what it sent. */
#include "../../../firmware/src/internal.h"
#include "rig.h"

#define THREADS 14
#define STACK_BYTES 512
#define FILL 0xa5

/* The device's RAM, at a fixed address like the rig's. */
static __attribute__((section(".rig_ram"))) struct {
  uint32_t kernel[4], mutex[4], tank[2];
  struct {
    char name[12];
    uint32_t depth, most_used;
  } threads[THREADS];
  uint32_t stacks[THREADS][STACK_BYTES / 4];
} ram;
static const ft_region regions[] = {{&ram, &ram + 1}};

static uint8_t log_buffer[256], event_buffer[768], storage[2560];
static int running, signals, is_locked;
static ft_system_load load;

static bool describe(int index, ft_thread *thread) {
  int i = index == FT_RUNNING_THREAD ? running : index;
  if (i >= THREADS) return false;
  const uint8_t *top = (const uint8_t *)ram.stacks[i] + STACK_BYTES;
  ft_thread found = {{&ram.threads[i], &ram.threads[i] + 1}, ram.threads[i].name, {ram.stacks[i], top}, top - ram.threads[i].depth, {0, 0}};
  if (i == 1) found.waits_for = (ft_region){ram.mutex, ram.mutex + 4};
  *thread = found;
  return true;
}

static void save_kernel(ft_dump *dump) { ft_dump_memory(dump, ram.kernel, sizeof ram.kernel); }
static void measure(ft_system_load *into) { *into = load; }
static const ft_rtos rtos = {describe, save_kernel, measure, {0, 0}, FILL};

/* Threads 1 to 3 are deep, and the others shallow. */
static void make_threads(void) {
  memset(ram.stacks, FILL, sizeof ram.stacks);
  for (int i = 0; i < THREADS; i++) {
    sprintf(ram.threads[i].name, "t%d", i);
    ram.threads[i].depth = i >= 1 && i <= 3 ? 400 : 32;
    ram.threads[i].most_used = ram.threads[i].depth + 32;
    memset((uint8_t *)ram.stacks[i] + STACK_BYTES - ram.threads[i].most_used, 0x11, ram.threads[i].most_used);
  }
}

/* As an STM32H7 has it: whole blocks of 32 bytes from an aligned source, each written once. */
static void write_storage(size_t offset, const void *data, size_t size) {
  CHECK(offset % 32 == 0 && size == 32 && (uintptr_t)data % 8 == 0 && offset + size <= sizeof storage);
  for (size_t i = 0; i < size; i++) CHECK(storage[offset + i] == 0xff);
  memcpy(storage + offset, data, size);
}

static void erase_storage(void) { memset(storage, 0xff, sizeof storage); }
static void read_storage(size_t offset, void *data, size_t size) { memcpy(data, storage + offset, size); }
static const char *no_id(void) { return NULL; }
static uint64_t uptime_ms(void) { return rig.uptime_ms; }
static void read_battery(ft_battery *battery) { battery->millivolts = 3712; }

static void on_waiting(void) {
  CHECK(!is_locked);
  signals++;
}

static uint32_t lock(void) {
  CHECK(!is_locked++);
  return 0;
}

static void unlock(uint32_t key) { CHECK(is_locked-- && !key); }

static void save_tank(ft_dump *dump) { ft_dump_memory(dump, ram.tank, sizeof ram.tank); }

const ft_config ft_configuration = {
    .device_id = no_id, .uptime_ms = uptime_ms, .software_version = "1.0", .logs = FT_BUFFER(log_buffer),
    .events = FT_BUFFER(event_buffer), .crash = {NULL, sizeof storage}, .crash_erase = erase_storage,
    .crash_write = write_storage, .crash_read = read_storage, .crash_block_bytes = 32, .ram = regions, .ram_count = 1,
    .lock = lock, .unlock = unlock, .crash_parts = {save_tank, ft_save_threads}, .rtos = &rtos, .on_waiting = on_waiting,
    .system_metrics = ft_report_health, .read_battery = read_battery};

static void say(ft_level level, const char *text) { ft_log_text(level, text, strlen(text)); }

static void poll_and_upload(void) {
  ft_poll();
  rig_upload(200);
}

static void crash(const ft_cause *cause) {
  ft_fault fault = rig_fault();
  ft_report report;
  fault.psp = (uint32_t)(uintptr_t)(ram.stacks[running] + STACK_BYTES / 4 - 8);
  memcpy(ram.stacks[running] + STACK_BYTES / 4 - 8, rig_ram + 16, 32);
  ft_report_cortex_m(&report, &fault, sizeof fault);
  ft_add_running_thread(&report);
  ft_add_cause(&report, cause);
  ft_save_report(&report);
}

/* What start-up code does to the SDK's variables that are not retained. */
static void reset(ft_reboot_reason reason) {
  memset(&ft_logs, 0, sizeof ft_logs);
  memset(&ft_events, 0, sizeof ft_events);
  ft_sequence = 0;
  rig.uptime_ms = 0;
  ft_log_recover(reason);
  ft_init(reason, 0);
}

static void text_is_copied(void) {
  static ft_text network = FT_TEXT("network"), cut = FT_TEXT("cut");
  char *name = strcpy(malloc(5), "home"), *endless = memset(malloc(FT_TEXT_BYTES), 'x', FT_TEXT_BYTES);
  ft_text_set(&network, name);
  ft_text_set(&cut, endless);
  free(name);
  free(endless);
  ft_heartbeat();
  rig_upload(200);
}

static void chosen_levels_are_sent(void) {
  ft_log_entry entry;
  ft_log_send_from(FT_WARNING);
  rig.uptime_ms = 5000;
  signals = 0;
  say(FT_INFO, "kept back");
  CHECK(signals == 0);
  ft_log_line(FT_WARNING, 700, "pump", "dry", 3);
  CHECK(signals == 1);
  say(FT_ERROR, "stopped");
  say(FT_INFO, "also kept back");
  say(FT_FATAL, "gave up");
  poll_and_upload();
  poll_and_upload();
  CHECK(ft_log_read(&entry) && ft_log_read(&entry));
  CHECK(entry.level == FT_WARNING && entry.size == 9 && memcmp(entry.data, "pump: dry", 9) == 0);
  crash(NULL);
  rig_upload(200);
}

static void a_flood_is_counted(void) {
  ft_log_send_from(FT_ERROR);
  for (int i = 0; i < 300; i++) {
    say(FT_ERROR, "an error");
    say(FT_INFO, "chatter");
    if (i % 20 == 0) ft_poll();
  }
  CHECK(ft_heartbeat());
  for (int i = 0; i < 5; i++) poll_and_upload();
}

static void a_level_holds_for_a_while(void) {
  ft_log_send_from(FT_ERROR);
  say(FT_INFO, "before");
  ft_log_send_for(FT_DEBUG, 60);
  say(FT_DEBUG, "during");
  rig.uptime_ms = 59999;
  ft_poll();
  say(FT_INFO, "last");
  rig.uptime_ms++;
  ft_poll();
  say(FT_DEBUG, "not saved");
  say(FT_INFO, "after");
  say(FT_ERROR, "usual");
  poll_and_upload();
  CHECK(ft_logs.ring.next == 5);
}

static void logs_outlive_a_watchdog(void) {
  reset(FT_REBOOT_POWER_ON);
  rig.uptime_ms = 9000;
  say(FT_INFO, "about to hang");
  FT_TRACE("slow");
  rig_upload(200);
  reset(FT_REBOOT_WATCHDOG);
  CHECK(!ft_has_crash());
  say(FT_INFO, "before a planned reset");
  rig_upload(200);
  ft_set_reboot_reason(FT_REBOOT_USER, 0);
  reset(FT_REBOOT_WATCHDOG);
  say(FT_INFO, "before a reset by software");
  rig_upload(200);
  reset(FT_REBOOT_SOFTWARE);
  rig_upload(200);
}

static void threads_share_the_room(void) {
  make_threads();
  ft_cause cause = {FT_CAUSE_WATCHDOG, 800, &ram.threads[3], {"t3", NULL, NULL}};
  crash(&cause);
  printf("%p %p %p %p %p\n", (void *)ram.kernel, (void *)ram.mutex, (void *)ram.tank, (void *)ram.threads, (void *)ram.stacks);
  reset(FT_REBOOT_SOFTWARE);
  rig_upload(200);
}

static void a_crash_replaces_a_snapshot(void) {
  make_threads();
  signals = 0;
  CHECK(ft_snapshot("first") && signals == 1 && !ft_has_crash() && !ft_snapshot("second"));
  rig_upload(200);
  CHECK(ft_snapshot("third"));
  ft_cause cause = {FT_CAUSE_ASSERT, 12, NULL, {"n < 4", "main.c", "\tno channel 9\n"}};
  crash(&cause);
  CHECK(ft_has_crash() && !ft_snapshot("fourth"));
  rig_upload(200);
}

static bool refuse(const void *chunk, size_t size, void *context) { return !chunk && !size && context; }

static void health_needs_no_code(void) {
  make_threads();
  load = (ft_system_load){300, 700, 500, 250, 1000};
  CHECK(!ft_upload(refuse, NULL, 20, NULL) && !ft_upload(refuse, NULL, 20, NULL));
  poll_and_upload();
  poll_and_upload();
  rig.uptime_ms = 3600000;
  poll_and_upload();
  load = (ft_system_load){-1, -1, -1, 1150, 2000};
  rig.uptime_ms *= 2;
  poll_and_upload();
}

static void a_message_can_start_again(void) {
  uint8_t chunk[20];
  while (ft_next_chunk(chunk, sizeof chunk) && !FT_IS_LAST_CHUNK(chunk)) ft_chunk_sent();
  ft_rewind_message();
  CHECK(ft_has_data());
  rig_upload(20);
  CHECK(!ft_has_data());
}

#define TEST(name) {#name, name}
const rig_test rig_tests[] = {
    TEST(text_is_copied), TEST(chosen_levels_are_sent), TEST(a_flood_is_counted), TEST(a_level_holds_for_a_while),
    TEST(logs_outlive_a_watchdog), TEST(threads_share_the_room), TEST(a_crash_replaces_a_snapshot),
    TEST(health_needs_no_code), TEST(a_message_can_start_again), {NULL, NULL}};
