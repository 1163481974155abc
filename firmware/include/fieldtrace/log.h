/* Logs and trace events. All but ft_log_read() may be called from an interrupt. */
#ifndef FIELDTRACE_LOG_H
#define FIELDTRACE_LOG_H

#include "compact.h"
#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Define it before including this header to give a file's logs a module. */
#ifndef FT_LOG_MODULE
#define FT_LOG_MODULE ""
#endif

typedef enum { FT_DEBUG, FT_INFO, FT_WARNING, FT_ERROR, FT_CRITICAL, FT_FATAL } ft_level;

/* Text beyond this many bytes is cut off: that of ft_log_text(), or the %s arguments of one line together. */
#define FT_LOG_TEXT_BYTES 160

/*
 * FT_LOG(FT_WARNING, "retry %d of %s", count, name) saves an id and up to 10 arguments. The format stays in the ELF
 * file. An argument of type char * is saved as text, so cast it to void * for %p. With a precision, as in "%.*s", no
 * more than that many bytes are read.
 */
#define FT_LOG(level, ...)                                                  \
  do {                                                                      \
    FT_INTERN_FORMAT_(ft_format_, __VA_ARGS__);                             \
    FT_PASS_(ft_log_compact_, (level, FT_ID_(ft_format_)), 0, __VA_ARGS__); \
  } while (0)

/* For a line that is already formatted. */
void ft_log_text(ft_level level, const char *text, size_t length);
/* features/log_lines.c. The same for another logger's line, which was made `age_ms` ago. `module` may be NULL. */
void ft_log_line(ft_level level, uint32_t age_ms, const char *module, const char *text, size_t length);
/* Lines below this level are not saved. Default: FT_INFO. */
void ft_log_set_level(ft_level level);

/* features/log_sender.c. Call both from the thread that calls ft_poll(), or before it starts. */
/* From now on, ft_poll() queues each saved line of this level or above. The others are sent only with a crash. */
void ft_log_send_from(ft_level level);
/* Saves and sends the lines of this level or above for a while, and then goes back. 0 seconds goes back at once. */
void ft_log_send_for(ft_level level, uint32_t seconds);

/*
 * features/kept_logs.c. Call it before ft_init() and before the first line, with a log buffer that is FT_RETAINED. If
 * the last boot ended without warning, as by a hardware watchdog, its lines are sent. They wait in the crash storage.
 */
void ft_log_recover(ft_reboot_reason hardware_reason);

/*
 * Freezes the lines that have not been uploaded yet, and queues them. Until they are sent, a new line that finds no room
 * is dropped and counted. False if there are none, if an earlier freeze is still waiting, or if the event buffer is full.
 */
bool ft_log_collect(void);

#define FT_LOG_COMPACT 0x80

typedef struct {
  uint32_t dropped; /* Lines lost since the last read. */
  uint32_t size;    /* Of data. */
  uint32_t uptime_ms;
  uint8_t level; /* An ft_level, plus FT_LOG_COMPACT if data is an id and arguments rather than text. */
  uint8_t data[FT_LOG_TEXT_BYTES + 95];
} ft_log_entry;

/* For a slow sink: takes the oldest unread line. It stays in the ring for uploads and crashes. */
bool ft_log_read(ft_log_entry *entry);

/* Notes that something went wrong, and where, and carries on. It becomes an issue as a crash does. */
#define FT_TRACE(reason)                                    \
  do {                                                      \
    ft_trace_(reason, __builtin_return_address(0), 0, 0);   \
    __asm__ volatile(""); /* A tail call would lose the pc. */ \
  } while (0)

#define FT_TRACE_LOG(reason, ...)                                                                                   \
  do {                                                                                                              \
    FT_INTERN_FORMAT_(ft_format_, __VA_ARGS__);                                                                     \
    FT_PASS_(ft_trace_, (reason, __builtin_return_address(0), FT_ID_(ft_format_)), FT_TRACE_HAS_LOG_, __VA_ARGS__); \
    __asm__ volatile("");                                                                                           \
  } while (0)

#define FT_TRACE_HAS_LOG_ 0x80000000u
void ft_log_compact_(ft_level level, uint32_t id, uint32_t types, ...);
void ft_trace_(const char *reason, void *caller, uint32_t id, uint32_t types, ...);

#ifdef __cplusplus
}
#endif

#endif
