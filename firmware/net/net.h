/* What the files of the uploader and the update client share. */
#ifndef FIELDTRACE_NET_INTERNAL_H
#define FIELDTRACE_NET_INTERNAL_H

#include <fieldtrace.h>
#include <fieldtrace/net.h>
#include <string.h>

#define API_ROOT "/api/v1/"
#define NEVER UINT64_MAX

/* A request is written through the whole buffer. An answer is read through its start, and the rest is then free. */
#define BUFFER_BYTES 1024
#define READ_AHEAD_BYTES 256
#define SCRATCH_BYTES (BUFFER_BYTES - READ_AHEAD_BYTES)
#define ft_scratch (ft_http.buffer.bytes + READ_AHEAD_BYTES)

/* connection.c */
extern struct ft_http {
  union {
    uint8_t bytes[BUFFER_BYTES];
    uint64_t alignment; /* Some flash drivers take whole words only. */
  } buffer;
  size_t used;
  bool is_open, is_reused;
  /* The first thing that went wrong with this request. All later calls do nothing. */
  bool has_failed;
  ft_net_event failure;
  int32_t detail;
} ft_http;

bool ft_http_set_url(const char *url);
/* A request is ft_http_begin(), its path and query, ft_http_end_target(), its headers, and an empty line. */
void ft_http_begin(const char *method);
void ft_http_put(const char *text);
void ft_http_put_number(uint32_t number);
void ft_http_put_query(const char *name, const char *value);
void ft_http_end_target(void);
void ft_http_put_header(const char *name, const char *value);
void ft_http_flush(void);
void ft_http_close(void);
/* Always false. */
bool ft_http_fail(ft_net_event failure, int32_t detail);

/* answer.c */
extern struct ft_answer {
  uint32_t status, retry_seconds, range_start;
} ft_answer;

/* Sends the rest of the request, and reads the answer's head. False unless its status is one of success. */
bool ft_answer_begin(void);
/* Fewer bytes than `size` come only at the body's end, or after a failure. */
size_t ft_answer_read(uint8_t *data, size_t size);
/* The start of the body as a text in ft_scratch, with the answer ended. */
const char *ft_answer_text(void);
/* Leaves the connection ready for the next request, or closes it. */
void ft_answer_end(void);

/* json.c. A value is a pointer into the text, or NULL. The text may be cut off anywhere. */
const char *ft_json_member(const char *object, const char *name);
/* False, and an empty text, unless the value is a string that fits. */
bool ft_json_text(const char *value, char *text, size_t size);
/* The decimal number at the start: 0 if there is none, and at most UINT32_MAX. */
uint32_t ft_number_at(const char *text);
int ft_hex_digit(int c);

/* Something that is tried again, later each time. */
typedef struct {
  uint64_t due_ms;
  uint8_t failures;
} ft_job;

/* client.c */
extern struct ft_net {
  const ft_net_config *config;
  ft_job uploads, updates;
  bool must_call; /* An upload is due even if nothing waits. */
  bool has_reached_server;
  /* Set by the features that are in use, so that the others are not linked. */
  const struct ft_request_hooks {
    void (*put_header)(void);
    void (*take)(const char *receipt);
    void (*obey)(void);
  } *requests;
  const struct ft_update_hooks {
    void (*watch)(void); /* At each run, with or without a network. */
    void (*step)(void);  /* When `updates` is due. */
  } *update;
} ft_net;

#define ft_now_ms() ft_configuration.uptime_ms()
static inline uint64_t ft_ms_of(uint32_t seconds, uint32_t otherwise) {
  return (uint64_t)(seconds ? seconds : otherwise) * 1000;
}
const char *ft_net_device_id(void);
void ft_net_tell(ft_net_event event, int32_t number);
/* From 0 to `most`, and different on each device. */
uint32_t ft_net_jitter(uint64_t most);
/* Puts the job off, further each time. */
void ft_net_back_off(ft_job *job);
/* The same after a request that failed, which it tells of. False if the request is worth making again at once. */
bool ft_net_retry(ft_job *job);

/* uploader.c. Sends one message, or an empty upload if there is none. */
bool ft_net_post(void);

#endif
