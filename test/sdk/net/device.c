/*
 * A networked device, for the host and for QEMU. Its link, flash, bootloader and clock are calls to board.ts, over the
 * standard streams: three words and data go out, and two words and data come back.
 */
#include <fieldtrace.h>
#include <fieldtrace/update.h>
#include <string.h>

#ifdef __arm__
#include "board.h"

static int32_t semihost(uint32_t operation, uint32_t a, uint32_t b, uint32_t c) {
  uint32_t arguments[] = {a, b, c};
  register uint32_t r0 __asm__("r0") = operation;
  register uint32_t *r1 __asm__("r1") = arguments;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return (int32_t)r0;
}

/* SYS_OPEN is 1, SYS_WRITE 5 and SYS_READ 6. The last two return what is left over. */
static int32_t transfer(bool is_out, void *data, size_t size) {
  static int32_t handles[2];
  if (!handles[is_out]) handles[is_out] = semihost(1, (uint32_t) ":tt", is_out ? 4 : 0, 3);
  return (int32_t)size - semihost(is_out ? 5 : 6, (uint32_t)handles[is_out], (uint32_t)data, size);
}
#define stop() board_reset()
#define RAM_START ((void *)0x20000000)
#define RAM_END board_stack_top
#else
#include <stdlib.h>
#include <unistd.h>

static int32_t transfer(bool is_out, void *data, size_t size) {
  return (int32_t)(is_out ? write(1, data, size) : read(0, data, size));
}
#define stop() exit(0)
static uint32_t stack[1024];
#define RAM_START stack
#define RAM_END (stack + 1024)
#endif

enum { BOOT, SLEEP, EVENT, IS_UP, CONNECT, SEND, RECEIVE, CLOSE, CAPACITY, PREPARE, ERASE, WRITE, READ, LOAD, SAVE, TRY,
       IS_CONFIRMED, CONFIRM, RESET, MAY_INSTALL, IS_HEALTHY };
enum { OBEYS = 1, TAKES_SNAPSHOTS = 2, UPDATES = 4, HAS_CRASHED = 8 };
enum { NOTHING, LOG, TRACE, CRASH, CHECK };

static struct {
  char url[128], key[64], id[64], version[64];
  uint32_t features, entropy, call_seconds, range_bytes;
} setup;
static struct {
  uint32_t uptime_ms, level;
  char text[64];
} woken;

static void move(bool is_out, void *data, size_t size) {
  for (size_t done = 0; done < size;) {
    int32_t count = transfer(is_out, (char *)data + done, size - done);
    if (count <= 0) stop();
    done += (size_t)count;
  }
}

static int32_t call(uint32_t operation, uint32_t argument, const void *data, size_t size, void *answer) {
  uint32_t words[] = {operation, argument, (uint32_t)size};
  move(true, words, sizeof words);
  move(true, (void *)data, size);
  move(false, words, 8);
  move(false, answer, words[1]);
  return (int32_t)words[0];
}
#define ASK(operation) call(operation, 0, NULL, 0, NULL)

static const char *device_id(void) { return setup.id; }
static uint64_t uptime_ms(void) { return woken.uptime_ms; }
static const char *key(void) { return setup.key; }
static void on_event(ft_net_event event, int32_t number) { call(EVENT, event, &number, 4, NULL); }

static bool is_up(void) { return ASK(IS_UP); }
static int open_link(const ft_server *to) { return call(CONNECT, to->port | to->is_tls << 16, to->host, strlen(to->host), NULL); }
static int send_some(const void *data, size_t size) { return call(SEND, 0, data, size, NULL); }
static int receive_some(void *data, size_t size) { return call(RECEIVE, size, NULL, 0, data); }
static void close_link(void) { ASK(CLOSE); }

static uint32_t capacity(void) { return ASK(CAPACITY); }
static bool prepare(void) { return ASK(PREPARE); }
static uint32_t erase(uint32_t offset) { return call(ERASE, offset, NULL, 0, NULL); }
static bool write_block(uint32_t offset, const void *block) { return call(WRITE, offset, block, FT_UPDATE_BLOCK_BYTES, NULL); }
static bool read_slot(uint32_t offset, void *data, size_t size) { return call(READ, offset, &size, 4, data); }
static bool load_note(void *note) { return call(LOAD, 0, NULL, 0, note); }
static bool save_note(const void *note) { return call(SAVE, 0, note, FT_UPDATE_NOTE_BYTES, NULL); }
static bool try_image(void) { return ASK(TRY); }
static bool is_confirmed(void) { return ASK(IS_CONFIRMED); }
static bool confirm(void) { return ASK(CONFIRM); }
static bool may_install(const char *version) { return call(MAY_INSTALL, 0, version, strlen(version), NULL); }
static bool is_healthy(void) { return ASK(IS_HEALTHY); }
static void reset(void) {
  ASK(RESET);
  stop();
}

static uint8_t logs[1024], events[1024];
static FT_RETAINED uint8_t crash[4096];
static const ft_region ram[] = {{RAM_START, RAM_END}};

const ft_config ft_configuration = {
    .device_id = device_id,
    .uptime_ms = uptime_ms,
    .hardware_version = "rev b&c",
    .software_type = "pump",
    .software_version = setup.version,
    .logs = FT_BUFFER(logs),
    .events = FT_BUFFER(events),
    .crash = FT_BUFFER(crash),
    .ram = ram,
    .ram_count = 1,
    .crash_regions = ram,
    .crash_region_count = 1,
    .heartbeat_seconds = 1000000,
};

static const ft_link link_port = {open_link, send_some, receive_some, close_link, is_up};
static const ft_update_port update_port = {capacity,  prepare,   erase,        write_block, read_slot, load_note,
                                           save_note, try_image, is_confirmed, confirm,     reset};
static ft_net_config net = {.url = setup.url, .link = &link_port, .key = key, .on_event = on_event};
static ft_update_config updates = {.port = &update_port, .may_install = may_install, .is_healthy = is_healthy};

int main(void) {
  call(BOOT, 0, NULL, 0, &setup);
#ifndef __arm__
  /* A process keeps no RAM through a reset, so the crash of the last boot is made here. */
  ft_fault fault = {{0}, 0, (uint32_t)(uintptr_t)stack, 0xfffffffd, 1u << 25, 0, 0, 0, 6, FT_NO_ZEPHYR_REASON};
  if (setup.features & HAS_CRASHED) {
    ft_init(FT_REBOOT_POWER_ON, ~setup.entropy);
    ft_save_crash(&fault, NULL);
  }
  if (!(setup.features & HAS_CRASHED))
#endif
    ft_init(FT_REBOOT_POWER_ON, setup.entropy);
  net.call_seconds = setup.call_seconds;
  updates.range_bytes = setup.range_bytes;
  if (!ft_net_start(&net)) on_event((ft_net_event)99, 0);
  if (setup.features & OBEYS) ft_net_obey_requests(setup.features & TAKES_SNAPSHOTS ? ft_snapshot : NULL);
  if (setup.features & UPDATES) ft_update_start(&updates);
  for (;;) {
    int32_t deed = call(SLEEP, ft_net_run(), NULL, 0, &woken);
    if (deed == LOG) ft_log_text((ft_level)woken.level, woken.text, strlen(woken.text));
    if (deed == TRACE) FT_TRACE("odd");
    if (deed == CRASH) __builtin_trap();
    if (deed == CHECK) ft_update_check_now();
  }
}

#ifdef __arm__
void board_on_tick(void) {}
#endif
