/* Obeys what the server asks in the answer to an upload, and tells it the outcome with the next. */
#include "net.h"

#define ID_BYTES 32

static struct {
  bool (*snapshot)(const char *reason);
  char id[ID_BYTES];
  const char *outcome; /* NULL while the request of `id` waits to be obeyed. */
  uint32_t seconds;
  int kind, level;
} request;

enum { SEND_LOGS, LOG_LEVEL, SNAPSHOT };
static const char *const KINDS[] = {"logs", "log-level", "snapshot", NULL};
static const char *const LEVELS[] = {"debug", "info", "warning", "error", "critical", "fatal", NULL};

static int index_of(const char *value, const char *const *names) {
  char name[12];
  ft_json_text(value, name, sizeof name);
  for (int i = 0; names[i]; i++) {
    if (strcmp(name, names[i]) == 0) return i;
  }
  return -1;
}

static bool is_waiting(void) {
  return request.id[0] && !request.outcome;
}

/* The header also says that the device would take a request, so it is left out while one waits. */
static void put_header(void) {
  if (is_waiting()) return;
  ft_http_put("X-Last-Request: ");
  ft_http_put_query("", request.id);
  ft_http_put(request.id[0] ? request.outcome : "none");
  ft_http_put("\r\n");
}

static void take(const char *receipt) {
  if (is_waiting()) return;
  const char *given = ft_json_member(receipt, "request");
  char id[ID_BYTES];
  ft_json_text(ft_json_member(given, "id"), id, sizeof id);
  /* A server that has not heard the outcome hears it again with the next upload. */
  if (strcmp(id, request.id) == 0) return;
  memcpy(request.id, id, sizeof id);
  request.outcome = NULL;
  request.kind = index_of(ft_json_member(given, "kind"), KINDS);
  request.level = index_of(ft_json_member(given, "level"), LEVELS);
  request.seconds = ft_number_at(ft_json_member(given, "seconds"));
}

static void obey(void) {
  if (!is_waiting()) return;
  request.outcome = " unsupported";
  if (request.kind == SEND_LOGS) request.outcome = ft_log_collect() ? " done" : " empty";
  if (request.kind == SNAPSHOT && request.snapshot) request.outcome = request.snapshot("requested") ? " done" : " busy";
  if (request.kind == LOG_LEVEL && request.level >= 0) {
    ft_log_send_for((ft_level)request.level, request.seconds);
    request.outcome = " done";
  }
  ft_net.must_call = true;
}

void ft_net_obey_requests(bool (*snapshot)(const char *reason)) {
  static const struct ft_request_hooks hooks = {put_header, take, obey};
  request.snapshot = snapshot;
  ft_net.requests = &hooks;
}
