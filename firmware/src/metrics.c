#include "internal.h"

#define DEFAULT_HEARTBEAT_SECONDS 3600

#define KIND_BITS 7
enum { MIN, MAX, SUM };

static struct {
  ft_metric_ *list;
  uint32_t interval_start;
} metrics;

static void tally(ft_metric_ *timer) {
  uint32_t now = ft_now();
  if (timer->kind == FT_RUNNING_TIMER_) timer->value.last.integer += now - timer->count_or_start;
  timer->count_or_start = now;
}

static void observe(ft_metric_ *histogram, float value) {
  float *summary = histogram->value.min_max_sum;
  if (!histogram->count_or_start++) {
    summary[MIN] = summary[MAX] = summary[SUM] = value;
    return;
  }
  if (value < summary[MIN]) summary[MIN] = value;
  if (value > summary[MAX]) summary[MAX] = value;
  summary[SUM] += value;
}

void ft_metric_update_(ft_metric_ *metric, uint32_t kind, ft_value_ value) {
  ft_lock();
  if (!metric->is_listed) {
    metric->is_listed = true;
    metric->next = metrics.list;
    metrics.list = metric;
  }
  if (kind == FT_COUNTER_) metric->value.last.integer += value.integer;
  else if (kind == FT_HISTOGRAM_) observe(metric, value.real);
  else if ((kind & KIND_BITS) == FT_TIMER_) tally(metric);
  else metric->value.last = value;
  metric->kind = (uint8_t)kind;
  /* Stopping a timer that never ran gives it no value. */
  metric->is_set |= kind != FT_TIMER_;
  ft_unlock();
}

void ft_put_metrics(ft_out *out) {
  ft_put_field(out, KEY_METRICS, CBOR_OPEN_ARRAY);
  for (ft_metric_ *metric = metrics.list; metric; metric = metric->next) {
    uint32_t kind = metric->kind;
    if (!metric->is_set) continue;
    if (kind == FT_RUNNING_TIMER_) tally(metric);
    ft_put_field(out, CBOR_ARRAY | (kind == FT_HISTOGRAM_ ? 6 : 3), kind & KIND_BITS);
    ft_put_text(out, metric->name);
    if (kind == FT_HISTOGRAM_) {
      for (int i = MIN; i <= SUM; i++) ft_put_number(out, CBOR_FLOAT, &metric->value.min_max_sum[i], 4);
      ft_put_uint(out, metric->count_or_start);
    } else if (kind == FT_STRING_KIND_) {
      ft_put_text(out, metric->value.last.text);
    } else if (kind == FT_FLOAT_GAUGE_) {
      ft_put_number(out, CBOR_FLOAT, &metric->value.last.real, 4);
    } else {
      ft_put_int(out, metric->value.last.integer);
    }
  }
  ft_put(out, CBOR_CLOSE);
}

bool ft_heartbeat(void) {
  if (ft_configuration.on_heartbeat) ft_configuration.on_heartbeat();
  metrics.interval_start = ft_now();
  ft_put_metrics(ft_begin_event());
  bool is_queued = ft_ring_commit(&ft_events);
  for (ft_metric_ *metric = metrics.list; metric && is_queued; metric = metric->next) {
    metric->value.last.integer = 0;
    if (metric->kind == FT_RUNNING_TIMER_) continue;
    metric->is_set = false;
    metric->count_or_start = 0;
  }
  ft_unlock_and_signal(is_queued);
  if (is_queued && ft_configuration.system_metrics) ft_configuration.system_metrics();
  return is_queued;
}

void ft_heartbeat_if_due(void) {
  uint32_t seconds = ft_configuration.heartbeat_seconds ? ft_configuration.heartbeat_seconds : DEFAULT_HEARTBEAT_SECONDS;
  if (ft_now() - metrics.interval_start >= seconds * 1000) ft_heartbeat();
}
