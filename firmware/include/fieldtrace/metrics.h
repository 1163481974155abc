/* Metrics are reported by heartbeats. One that was not set during an interval is left out of its heartbeat. */
#ifndef FIELDTRACE_METRICS_H
#define FIELDTRACE_METRICS_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The low three bits are the kind that is sent. */
enum { FT_COUNTER_, FT_GAUGE_, FT_TIMER_, FT_STRING_KIND_, FT_HISTOGRAM_, FT_FLOAT_GAUGE_ = 9, FT_RUNNING_TIMER_ = 10 };

typedef union {
  int64_t integer;
  float real;
  const char *text;
} ft_value_;

/* Private. A metric must outlive the program's use of the SDK, so make it static or global. */
typedef struct ft_metric_ {
  const char *name;
  struct ft_metric_ *next;
  uint8_t kind;
  bool is_listed, is_set;
  uint32_t count_or_start;
  union {
    ft_value_ last;
    float min_max_sum[3];
  } value;
} ft_metric_;

void ft_metric_update_(ft_metric_ *metric, uint32_t kind, ft_value_ value);
/* The SDK's lock. It does not nest. */
void ft_lock(void);
void ft_unlock(void);

/* static ft_counter bytes_sent = FT_METRIC("bytes_sent"); */
#define FT_METRIC(name) {{name, 0, 0, false, false, 0, {{0}}}}
typedef struct { ft_metric_ metric; } ft_counter;
typedef struct { ft_metric_ metric; } ft_gauge;
typedef struct { ft_metric_ metric; } ft_timer;
typedef struct { ft_metric_ metric; } ft_string;
typedef struct { ft_metric_ metric; } ft_histogram;

/* A string metric with room for its value: static ft_text network = FT_TEXT("network"); */
#define FT_TEXT_BYTES 63
#define FT_TEXT(name) {{name, 0, 0, false, false, 0, {{0}}}, {0}}
typedef struct {
  ft_metric_ metric;
  char copy[FT_TEXT_BYTES + 1];
} ft_text;

#define FT_UPDATE_(object, kind, field, new_value) \
  ft_value_ update = {0};                          \
  update.field = new_value;                        \
  ft_metric_update_(&object->metric, kind, update)

/* These may be called from an interrupt. */
static inline void ft_counter_add(ft_counter *counter, int64_t amount) { FT_UPDATE_(counter, FT_COUNTER_, integer, amount); }
static inline void ft_gauge_set(ft_gauge *gauge, int64_t value) { FT_UPDATE_(gauge, FT_GAUGE_, integer, value); }
static inline void ft_gauge_set_float(ft_gauge *gauge, float value) { FT_UPDATE_(gauge, FT_FLOAT_GAUGE_, real, value); }
static inline void ft_histogram_add(ft_histogram *histogram, float value) { FT_UPDATE_(histogram, FT_HISTOGRAM_, real, value); }
/* Copies the text, up to FT_TEXT_BYTES of it. */
static inline void ft_text_set(ft_text *string, const char *text) {
  int length = 0;
  ft_lock();
  for (; text && length < FT_TEXT_BYTES && text[length]; length++) string->copy[length] = text[length];
  string->copy[length] = 0;
  ft_unlock();
  FT_UPDATE_(string, FT_STRING_KIND_, text, string->copy);
}
/* For constants: it keeps only the pointer, and reads up to 160 bytes there at the next heartbeat. */
static inline void ft_string_set(ft_string *string, const char *text) { FT_UPDATE_(string, FT_STRING_KIND_, text, text); }
/* A timer that is running at a heartbeat reports its milliseconds so far, and runs on. */
static inline void ft_timer_start(ft_timer *timer) { FT_UPDATE_(timer, FT_RUNNING_TIMER_, integer, 0); }
static inline void ft_timer_stop(ft_timer *timer) { FT_UPDATE_(timer, FT_TIMER_, integer, 0); }

#ifdef __ZEPHYR__
/* The Zephyr module's `on_heartbeat`; define it to set sampled metrics. */
void ft_zephyr_on_heartbeat(void);
#endif

/* Ends the interval now. If the event buffer is full it returns false, and the values count towards the next one. */
bool ft_heartbeat(void);

/* features/health.c, for `system_metrics`: uptime, uploads, the battery and, with an `rtos`, stacks, heap and CPU load. */
void ft_report_health(void);

#ifdef __cplusplus
}
#endif

#endif
