/* When to upload, and when to try again. */
#include "net.h"

#define FIRST_RETRY_MS 5000
#define MAX_RETRY_AFTER_SECONDS 86400
/* Devices that got their power or their network back together do not all call in the same moment. */
#define SPREAD_MS 5000
#define POLL_MS 5000
/* For so long after the boot, a link that is down is looked at each second. */
#define EAGER_MS 60000

struct ft_net ft_net;

static struct {
  uint64_t quiet_until_ms; /* Holds back all requests. */
  uint64_t last_round_ms, close_at_ms;
  uint32_t random;
  int32_t messages;
  bool is_up, is_in_round;
} client;

const char *ft_net_device_id(void) {
  const char *id = ft_configuration.device_id();
  return id || !ft_net.config->device_id ? id : ft_net.config->device_id();
}

void ft_net_tell(ft_net_event event, int32_t number) {
  if (ft_net.config->on_event) ft_net.config->on_event(event, number);
}

/* FNV-1a over the id and the time, which needs no source of entropy. */
uint32_t ft_net_jitter(uint64_t most) {
  uint32_t hash = client.random + (uint32_t)ft_now_ms() + 0x811c9dc5;
  for (const char *at = ft_net_device_id(); at && *at; at++) hash = (hash ^ (uint8_t)*at) * 0x01000193;
  client.random = (hash ^ hash >> 15) * 0x9e3779b1;
  return (uint32_t)((most < UINT32_MAX ? most : UINT32_MAX) * client.random >> 32);
}

void ft_net_back_off(ft_job *job) {
  uint64_t delay = (uint64_t)FIRST_RETRY_MS << job->failures, most = ft_ms_of(ft_net.config->max_retry_seconds, 900);
  if (delay < most) job->failures++;
  else delay = most;
  job->due_ms = ft_now_ms() + delay - ft_net_jitter(delay / 2);
}

bool ft_net_retry(ft_job *job) {
  ft_http_close();
  /* The server may have closed a connection while it was idle. A new one is tried at once. */
  if (ft_http.is_reused && ft_http.failure == FT_NET_BROKEN && !ft_answer.status) return false;
  if (job == &ft_net.uploads) ft_count_upload(false);
  ft_net_back_off(job);
  uint32_t asked = 1000 * (ft_answer.retry_seconds < MAX_RETRY_AFTER_SECONDS ? ft_answer.retry_seconds : MAX_RETRY_AFTER_SECONDS);
  client.quiet_until_ms = ft_now_ms() + asked + ft_net_jitter(asked / 4);
  ft_net_tell(ft_http.failure, ft_http.detail);
  return true;
}

bool ft_net_start(const ft_net_config *config) {
  ft_net.config = ft_http_set_url(config->url) ? config : NULL;
  return ft_net.config != NULL;
}

static bool has_crashed(void) {
  uint8_t reason = ft_this_boot()->reason;
  return ft_has_crash() || reason == FT_REBOOT_FAULT || reason == FT_REBOOT_ASSERT || reason == FT_REBOOT_WATCHDOG;
}

static void follow_link(uint64_t now) {
  const ft_link *link = ft_net.config->link;
  bool was_up = client.is_up;
  client.is_up = (!link->is_up || link->is_up()) && ft_net.config->key();
  if (!client.is_up) client.is_in_round = false;
  if (was_up || !client.is_up) return;
  /* What failed on the old link says nothing of this one. */
  if (ft_net.uploads.failures) ft_net.uploads.due_ms = 0;
  if (ft_net.updates.failures) ft_net.updates.due_ms = 0;
  /* A device that has just crashed may not have long until it does so again. */
  if (now >= client.quiet_until_ms && (ft_net.has_reached_server || !has_crashed())) {
    client.quiet_until_ms = now + ft_net_jitter(SPREAD_MS);
  }
}

static uint64_t upload_due_ms(void) {
  uint64_t due = ft_net.uploads.due_ms, call = client.last_round_ms + ft_ms_of(ft_net.config->call_seconds, 0);
  if (ft_net.must_call || ft_has_data()) return due;
  return !ft_net.config->call_seconds ? NEVER : call > due ? call : due;
}

static void end_round(void) {
  uint64_t now = ft_now_ms(), pause = ft_ms_of(ft_net.config->pause_seconds, 10);
  /* While one round follows another, as when logs are being sent, the connection is kept and saves a handshake. */
  if (client.last_round_ms && now < client.last_round_ms + 2 * pause) client.close_at_ms = now + 2 * pause;
  client.last_round_ms = now;
  ft_net.uploads.due_ms = now + pause;
  ft_count_upload(true);
  ft_net_tell(FT_NET_UPLOADED, client.messages);
  client.messages = 0;
}

static void upload(void) {
  bool has_message = ft_has_data();
  client.is_in_round = false;
  if (!ft_net_post()) {
    ft_net_retry(&ft_net.uploads);
    return;
  }
  client.messages += has_message;
  ft_net.uploads.failures = 0;
  ft_net.must_call = false;
  ft_net.has_reached_server = true;
  /* Only with the queue empty is there sure to be room for what a request makes. */
  if (ft_net.requests && !ft_has_data()) ft_net.requests->obey();
  client.is_in_round = ft_net.must_call || ft_has_data();
  if (!client.is_in_round) end_round();
}

uint32_t ft_net_run(void) {
  /* Lines that a round causes, such as those of the network's drivers, wait for the next and cannot prolong it. */
  if (!client.is_in_round) ft_poll();
  if (!ft_net.config) return POLL_MS;
  uint64_t now = ft_now_ms();
  follow_link(now);
  if (client.is_up && now >= client.quiet_until_ms) {
    if (now >= upload_due_ms()) upload();
    else if (ft_net.update && now >= ft_net.updates.due_ms) ft_net.update->step();
  }
  if (ft_net.update) ft_net.update->watch();

  now = ft_now_ms();
  uint64_t due = upload_due_ms();
  if (ft_net.update && ft_net.updates.due_ms < due) due = ft_net.updates.due_ms;
  if (due < client.quiet_until_ms) due = client.quiet_until_ms;
  if (!client.is_up || (due > now && now >= client.close_at_ms)) ft_http_close();
  if (!client.is_up) return now < EAGER_MS ? 1000 : POLL_MS;
  return due <= now ? 0 : due - now < POLL_MS ? (uint32_t)(due - now) : POLL_MS;
}
