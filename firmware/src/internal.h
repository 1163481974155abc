#ifndef FIELDTRACE_INTERNAL_H
#define FIELDTRACE_INTERNAL_H

#include <stdarg.h>

#include "fieldtrace.h"

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define FT_CORTEX_M 1
#endif

/* The keys of a message, from docs/protocol.md. Being under 24, each is its own CBOR encoding. */
enum {
  KEY_PROTOCOL, KEY_SENDER, KEY_STAMP, KEY_REBOOT, KEY_LOGS, KEY_METRICS, KEY_TRACE, KEY_CRASH, KEY_MEMORY,
  KEY_CAUSE = 11
};

enum {
  CBOR_UNSIGNED = 0x00, CBOR_NEGATIVE = 0x20, CBOR_BYTES = 0x40, CBOR_TEXT = 0x60, CBOR_ARRAY = 0x80,
  CBOR_OPEN_ARRAY = 0x9f, CBOR_OPEN_MAP = 0xbf, CBOR_NULL = 0xf6, CBOR_FLOAT = 0xfa, CBOR_DOUBLE = 0xfb, CBOR_CLOSE = 0xff
};

/* Messages are never built in memory: their bytes go one by one to a sink, which is the first member of its state. */
typedef struct ft_out {
  void (*sink)(struct ft_out *out, uint8_t byte);
  uint32_t count; /* Bytes before the one that the sink is given. */
} ft_out;

/* writer.c */
void ft_put(ft_out *out, uint32_t byte);
void ft_put_bytes(ft_out *out, const void *data, size_t size);
void ft_put_head(ft_out *out, uint32_t major, uint32_t value);
void ft_put_uint(ft_out *out, uint32_t value);
void ft_put_int(ft_out *out, int64_t value);
/* A first byte, then a number turned from the machine's little-endian order to CBOR's. */
void ft_put_number(ft_out *out, uint32_t first, const void *value, size_t size);
void ft_put_byte_string(ft_out *out, const void *data, size_t size);
void ft_put_cut_text(ft_out *out, const char *text, int limit);
void ft_put_text(ft_out *out, const char *text);
/* A key, and the head of the array that is its value. */
void ft_put_field(ft_out *out, uint32_t key, uint32_t array_head);
/* Start with 0. */
uint32_t ft_crc32(uint32_t crc, const void *data, size_t size);

/* ring.c: entries of a 16-bit size and that many bytes. */
typedef struct {
  ft_out out; /* Writes the entry that ft_ring_begin() began. */
  uint8_t *bytes;
  uint32_t size, head, used;
  uint32_t first, next; /* The numbers of the oldest entry and of the next one. */
  uint32_t pinned;      /* This many of the newest bytes may not make room for a new entry. */
} ft_ring;

/* The caller holds the lock. */
ft_out *ft_ring_begin(ft_ring *ring, const ft_buffer *buffer);
bool ft_ring_commit(ft_ring *ring);
/* Positions count from the buffer's start and wrap, so they hold while older entries leave. */
uint8_t *ft_ring_at(const ft_ring *ring, uint32_t position);
uint32_t ft_ring_size_at(const ft_ring *ring, uint32_t position);
uint32_t ft_ring_position(const ft_ring *ring, uint32_t number);
void ft_ring_remove_oldest(ft_ring *ring);
void ft_ring_copy(ft_out *out, const ft_ring *ring, uint32_t position, uint32_t size);

/* device.c */
typedef struct {
  uint32_t boot_id;
  uint32_t boot_count;
  uint8_t next_reason, next_extra;
  uint32_t crc; /* Of the above. */
} ft_retained_state;
extern ft_retained_state ft_retained;
extern ft_ring ft_events;
extern uint32_t ft_sequence; /* Of the next message. */

uint32_t ft_now(void);
/* Opens a message's map, with all that is the same throughout a boot. */
void ft_put_identity(ft_out *out);
/* Takes the next sequence number, and the time. */
void ft_put_stamp(ft_out *out);
/* The caller holds the lock. Commit ft_events afterwards. */
ft_out *ft_open_event(void);
/* The first takes the lock, and the second closes the event's open array, commits it and unlocks. */
ft_out *ft_begin_event(void);
void ft_end_event(void);
/* Unlocks, and then tells the firmware if something new waits. */
void ft_unlock_and_signal(bool is_waiting);

/* log.c */
/* An entry begins with the uptime and the level, laid out as in ft_log_entry. */
#define LOG_HEAD_BYTES 5
#define LOG_LEVEL_BITS 7

/* How far a reader has come. */
typedef struct {
  uint32_t next, refused;
} ft_log_cursor;

typedef struct {
  uint32_t first, dropped, position, size;
} ft_log_span;

typedef struct {
  ft_ring ring;
  uint32_t refused; /* Lines that never got into the ring. */
  ft_log_cursor sink, upload;
  ft_log_span frozen;
  uint32_t frozen_event; /* The number of the event after the one that sends them. */
  int level_above_info;
  /* For features/log_sender.c: a bit for each level that is sent, and how many such lines have not been queued. */
  uint32_t sent_levels, unsent;
  void (*send)(void);
  void (*keep)(void); /* For features/kept_logs.c: runs after each line and event, under the lock. */
  void (*flatten)(ft_log_entry *entry); /* For features/log_lines.c. */
} ft_log_state;
extern ft_log_state ft_logs;

/* The first takes the lock, unless the line is below the level: then it returns NULL. */
ft_out *ft_begin_line(ft_level level, uint32_t flags, uint32_t age_ms);
void ft_end_line(ft_level level);
void ft_put_compact(ft_out *out, uint32_t id, uint32_t types, va_list *arguments);
void ft_put_log_span(ft_out *out, const ft_ring *ring, const ft_log_span *lines);
/* The frozen lines, if the oldest event is the one that ft_log_collect() made for them; and their release. */
void ft_put_collected_logs(ft_out *out);
void ft_release_collected_logs(void);
/* The newest lines that fit. Of the ring's state it trusts nothing, and changes nothing. */
void ft_put_last_logs(ft_out *out, const ft_ring *state, uint32_t room);

/* metrics.c */
void ft_put_metrics(ft_out *out);
void ft_heartbeat_if_due(void);

/* upload.c. A reader copies part of its oldest message, and returns that message's size: 0 if it has none. */
typedef size_t (*ft_reader)(size_t offset, void *data, size_t size);
uint32_t ft_message_crc(ft_reader read);

/* crash.c */
struct ft_dump {
  ft_out out;
  const ft_report *report;
  uint32_t crc;
  union {
    uint64_t alignment;
    uint32_t header[3];
    uint8_t bytes[FT_MAX_BLOCK_BYTES];
  } block;
};

void ft_check_saved_crash(void);
size_t ft_read_crash(size_t offset, void *data, size_t size);
void ft_clear_crash(void);
/* Begins a message in the crash storage, over whatever is there. One that is no crash gives way to a crash later. */
void ft_begin_dump(ft_dump *dump);
void ft_end_dump(ft_dump *dump, bool is_crash);
/* Writes all of a message but its end. */
void ft_dump_report(ft_dump *dump, const ft_report *report, bool is_assert);

#endif
