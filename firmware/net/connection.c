/* The one connection, and writing an HTTP/1.1 request to it. */
#include "net.h"

#define MAX_HOST_BYTES 96

struct ft_http ft_http;

static char host[MAX_HOST_BYTES];
static ft_server server;
/* The URL from its host on, where its path begins, and where that ends without its last slashes. */
static const char *authority, *prefix, *prefix_end;

bool ft_http_set_url(const char *url) {
  if (!url) return false;
  server.is_tls = strncmp(url, "https://", 8) == 0;
  if (!server.is_tls && strncmp(url, "http://", 7) != 0) return false;
  authority = url + 7 + server.is_tls;
  for (prefix_end = authority; *prefix_end; prefix_end++) {
    if ((uint8_t)*prefix_end <= ' ' || strchr("@?#", *prefix_end)) return false;
  }

  bool is_ipv6 = *authority == '[';
  const char *at = authority + is_ipv6;
  size_t length = 0;
  while (*at && *at != '/' && *at != (is_ipv6 ? ']' : ':')) {
    if (length == sizeof host - 1) return false;
    host[length++] = *at++;
  }
  host[length] = 0;
  if (is_ipv6 && *at++ != ']') return false;

  uint32_t port = server.is_tls ? 443 : 80;
  if (*at == ':') {
    port = ft_number_at(++at);
    while (*at >= '0' && *at <= '9') at++;
  }
  prefix = at;
  while (prefix_end > prefix && prefix_end[-1] == '/') prefix_end--;
  server.host = host;
  server.port = (uint16_t)port;
  return length && port && port <= UINT16_MAX && (!*at || *at == '/');
}

bool ft_http_fail(ft_net_event failure, int32_t detail) {
  if (ft_http.has_failed) return false;
  ft_http.has_failed = true;
  ft_http.failure = failure;
  ft_http.detail = detail;
  return false;
}

void ft_http_close(void) {
  if (ft_http.is_open) ft_net.config->link->close();
  ft_http.is_open = false;
}

void ft_http_flush(void) {
  for (size_t done = 0; done < ft_http.used && !ft_http.has_failed;) {
    int count = ft_net.config->link->send(ft_http.buffer.bytes + done, ft_http.used - done);
    if (count > 0) done += (size_t)count;
    else ft_http_fail(FT_NET_BROKEN, count);
  }
  ft_http.used = 0;
}

static void put_byte(int byte) {
  if (ft_http.used == BUFFER_BYTES) ft_http_flush();
  ft_http.buffer.bytes[ft_http.used++] = (uint8_t)byte;
}

static void put_span(const char *start, const char *end) {
  while (start < end) put_byte(*start++);
}

void ft_http_put(const char *text) {
  while (*text) put_byte(*text++);
}

void ft_http_put_number(uint32_t number) {
  if (number >= 10) ft_http_put_number(number / 10);
  put_byte('0' + (int)(number % 10));
}

void ft_http_put_query(const char *name, const char *value) {
  ft_http_put(name);
  for (const uint8_t *at = (const uint8_t *)value; at && *at; at++) {
    if ((*at >= '0' && *at <= '9') || ((*at | 32) >= 'a' && (*at | 32) <= 'z') || *at == '.' || *at == '-') {
      put_byte(*at);
      continue;
    }
    put_byte('%');
    put_byte("0123456789ABCDEF"[*at >> 4]);
    put_byte("0123456789ABCDEF"[*at & 15]);
  }
}

/* A value ends at a control character, so that a key which was stored with its line end adds no header. */
void ft_http_put_header(const char *name, const char *value) {
  if (!value || (uint8_t)*value < ' ') return;
  ft_http_put(name);
  while ((uint8_t)*value >= ' ') put_byte(*value++);
  ft_http_put("\r\n");
}

void ft_http_begin(const char *method) {
  memset(&ft_answer, 0, sizeof ft_answer);
  ft_http.has_failed = false;
  ft_http.used = 0;
  ft_http.is_reused = ft_http.is_open;
  if (!ft_http.is_open) {
    int error = ft_net.config->link->connect(&server);
    ft_http.is_open = error >= 0;
    if (error < 0) ft_http_fail(FT_NET_CANNOT_CONNECT, error);
  }
  ft_http_put(method);
  put_byte(' ');
  put_span(prefix, prefix_end);
  ft_http_put(API_ROOT);
}

void ft_http_end_target(void) {
  ft_http_put(" HTTP/1.1\r\nHost: ");
  put_span(authority, prefix);
  /* Some firewalls turn away a request that names no agent. */
  ft_http_put("\r\nUser-Agent: fieldtrace\r\n");
  ft_http_put_header("X-API-Key: ", ft_net.config->key());
}
