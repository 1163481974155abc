/* Reading an HTTP/1.1 answer, which a proxy may have framed in any of the three ways of RFC 9112, section 6.3. */
#include "net.h"

#define LINE_BYTES 48
/* Of all that is not the body, so that no answer goes on for ever. */
#define MAX_FRAMING_BYTES 65536
/* Beyond this, a new connection is cheaper than reading what nobody wants. */
#define MAX_UNWANTED_BYTES 4096

struct ft_answer ft_answer;

static struct {
  size_t next, end;   /* In the read-ahead. */
  uint32_t remaining; /* Of the body, or of its current piece. */
  uint32_t framing_bytes;
  bool is_chunked, is_in_piece, is_until_closed, must_close;
} body;

static size_t receive(uint8_t *data, size_t size) {
  if (ft_http.has_failed) return 0;
  int count = ft_net.config->link->receive(data, size);
  if (count < 0 || (count == 0 && !body.is_until_closed)) ft_http_fail(FT_NET_BROKEN, count);
  return count > 0 ? (size_t)count : 0;
}

/* In lower case, without spaces, and cut to what fits. False if it is empty, as it is after a failure. */
static bool read_line(char *line) {
  size_t length = 0;
  while (!ft_http.has_failed) {
    if (body.next == body.end) {
      body.next = 0;
      body.end = receive(ft_http.buffer.bytes, READ_AHEAD_BYTES);
      if (!body.end) break;
    }
    uint8_t c = ft_http.buffer.bytes[body.next++];
    if (++body.framing_bytes > MAX_FRAMING_BYTES) ft_http_fail(FT_NET_BAD_ANSWER, 0);
    if (c == '\n') break;
    if (c > ' ' && length < LINE_BYTES - 1) line[length++] = (char)(c >= 'A' && c <= 'Z' ? c + 32 : c);
  }
  if (ft_http.has_failed) length = 0;
  line[length] = 0;
  return length > 0;
}

static const char *after(const char *line, const char *start) {
  size_t length = strlen(start);
  return strncmp(line, start, length) == 0 ? line + length : NULL;
}

static void read_head(void) {
  char line[LINE_BYTES] = {0};
  const char *value;
  bool has_length = false;
  read_line(line);
  line[11] = 0; /* As in "http/1.1200", before the reason's words. */
  ft_answer.status = after(line, "http/1.") ? ft_number_at(line + 8) : 0;
  if (ft_answer.status < 100) ft_http_fail(FT_NET_BAD_ANSWER, 0);
  body.must_close = line[7] == '0';
  while (read_line(line)) {
    if ((value = after(line, "content-length:")) != NULL) {
      body.remaining = ft_number_at(value);
      has_length = true;
    }
    /* It may also be a date, which a device without a clock cannot use. That reads as 0. */
    if ((value = after(line, "retry-after:")) != NULL) ft_answer.retry_seconds = ft_number_at(value);
    if ((value = after(line, "content-range:bytes")) != NULL) ft_answer.range_start = ft_number_at(value);
    if (after(line, "transfer-encoding:chunked")) body.is_chunked = true;
    if (after(line, "connection:close")) body.must_close = true;
  }
  bool is_empty = ft_answer.status < 200 || ft_answer.status == 204;
  if (is_empty) body.is_chunked = false;
  if (is_empty || body.is_chunked) {
    body.remaining = 0;
  } else if (!has_length) {
    body.is_until_closed = body.must_close = true;
    body.remaining = UINT32_MAX;
  }
}

bool ft_answer_begin(void) {
  ft_http_flush();
  if (!ft_http.is_open) return false;
  /* A server that refuses a request may answer and close before it has all of it. */
  bool was_cut_short = ft_http.has_failed;
  ft_http.has_failed = false;
  memset(&body, 0, sizeof body);
  do read_head();
  while (!ft_http.has_failed && ft_answer.status < 200);
  if (ft_answer.status >= 300) return ft_http_fail(FT_NET_REFUSED, (int32_t)ft_answer.status);
  return was_cut_short ? ft_http_fail(FT_NET_BROKEN, 0) : !ft_http.has_failed;
}

static void begin_piece(void) {
  char line[LINE_BYTES];
  if (body.is_in_piece) read_line(line);
  body.is_in_piece = true;
  read_line(line);
  if (ft_hex_digit(line[0]) < 0) ft_http_fail(FT_NET_BAD_ANSWER, (int32_t)ft_answer.status);
  for (const char *at = line; ft_hex_digit(*at) >= 0; at++) body.remaining = body.remaining << 4 | (uint32_t)ft_hex_digit(*at);
  if (body.remaining) return;
  body.is_chunked = false;
  while (read_line(line)) continue;
}

size_t ft_answer_read(uint8_t *data, size_t size) {
  size_t done = 0;
  while (done < size && !ft_http.has_failed) {
    if (!body.remaining && body.is_chunked) begin_piece();
    size_t count = size - done < body.remaining ? size - done : body.remaining;
    if (!count) break;
    if (body.next < body.end) {
      if (count > body.end - body.next) count = body.end - body.next;
      memcpy(data + done, ft_http.buffer.bytes + body.next, count);
      body.next += count;
    } else if ((count = receive(data + done, count)) == 0) {
      body.remaining = 0;
    }
    done += count;
    body.remaining -= (uint32_t)count;
    if (count) body.framing_bytes = 0;
  }
  return done;
}

void ft_answer_end(void) {
  uint8_t unwanted[32];
  size_t count = 0;
  while (count < MAX_UNWANTED_BYTES && ft_answer_read(unwanted, sizeof unwanted)) count += sizeof unwanted;
  if (body.must_close || ft_http.has_failed || count == MAX_UNWANTED_BYTES || body.next < body.end) ft_http_close();
}

const char *ft_answer_text(void) {
  ft_scratch[ft_answer_read(ft_scratch, SCRATCH_BYTES - 1)] = 0;
  ft_answer_end();
  return (const char *)ft_scratch;
}
