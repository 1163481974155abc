/* The uploader: sends what waits to a server over HTTP or HTTPS. It needs the files of net/. Use it from one thread. */
#ifndef FIELDTRACE_NET_H
#define FIELDTRACE_NET_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  const char *host; /* A name or an address, without the brackets of IPv6. */
  uint16_t port;
  bool is_tls;
} ft_server;

/* One connection. Each call gives up after a time of the port's choosing. An error is any negative number. */
typedef struct {
  /* Looks the host up and connects. With TLS it must check the certificate, and that it is the host's. */
  int (*connect)(const ft_server *server);
  /* Both return a count of bytes, which may be less than `size`. receive() returns 0 once the server has closed. */
  int (*send)(const void *data, size_t size);
  int (*receive)(void *data, size_t size);
  void (*close)(void);
  bool (*is_up)(void); /* May be NULL. Nothing is tried while it is false. */
} ft_link;

/* What on_event() hears. The comments give the meaning of its number. */
typedef enum {
  FT_NET_UPLOADED,       /* Messages, now that none waits. */
  FT_NET_CANNOT_CONNECT, /* The link's error. */
  FT_NET_BROKEN,         /* The link's error, or 0 if the server closed. */
  FT_NET_REFUSED,        /* The HTTP status. */
  FT_NET_BAD_ANSWER,     /* The HTTP status, or 0. It was not Fieldtrace that answered. */
  FT_UPDATE_DOWNLOADING, /* The offset from which it goes on. */
  FT_UPDATE_READY,       /* The image's size. */
  FT_UPDATE_INSTALLING,
  FT_UPDATE_CONFIRMED,
  FT_UPDATE_REVERTING,
  FT_UPDATE_FAILED /* An ft_update_failure. */
} ft_net_event;

typedef struct {
  const char *url; /* Such as "https://fieldtrace.example.com", perhaps with a port and a path. */
  const ft_link *link;
  /* The ingest key, asked for before each request. Nothing is tried while it is NULL. "" is for --open-ingest. */
  const char *(*key)(void);

  /* All that follows may be left zero. */
  const char *(*device_id)(void); /* For a device whose ft_configuration gives no id. */
  uint32_t pause_seconds;         /* The least time from one round of uploads to the next. Default: 10. */
  uint32_t max_retry_seconds;     /* Default: 900. */
  uint32_t call_seconds;          /* After so long with nothing to send, it calls anyway. Default: never. */
  /* It must not log into the SDK, or each upload would cause another. */
  void (*on_event)(ft_net_event event, int32_t number);
} ft_net_config;

/* Call it after ft_init(). The configuration must stay where it is. False if the URL is not one. */
bool ft_net_start(const ft_net_config *config);
/*
 * Calls ft_poll(), and makes at most one request. Returns the milliseconds after which to call it again, at most 5,000.
 * It may be called sooner, as when on_waiting() has run.
 */
uint32_t ft_net_run(void);

/*
 * net/requests.c. From now on the device obeys the requests that ride on the answers to its uploads. Pass ft_snapshot,
 * or NULL to refuse snapshots.
 */
void ft_net_obey_requests(bool (*snapshot)(const char *reason));

#ifdef __cplusplus
}
#endif

#endif
