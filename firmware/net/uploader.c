/* One message as one request. Its size is not known beforehand, so the body is sent in HTTP's chunked coding. */
#include "net.h"

#define SIZE_LINE_BYTES 5 /* Three hex digits and a line end. */
#define ENDING "\r\n0\r\n\r\n"

/* Fills the buffer with chunks, as one piece of the body. True if the message has more. */
static bool put_piece(void) {
  const size_t limit = BUFFER_BYTES - (sizeof ENDING - 1);
  if (ft_http.used + SIZE_LINE_BYTES + FT_MAX_CHUNK_BYTES > limit) ft_http_flush();
  uint8_t *line = ft_http.buffer.bytes + ft_http.used;
  size_t size = 0;
  bool has_more = true;
  ft_http_put("000\r\n");
  while (has_more && limit - ft_http.used >= 4 * FT_MIN_CHUNK_BYTES) {
    uint8_t *chunk = ft_http.buffer.bytes + ft_http.used;
    size_t count = ft_next_chunk(chunk, limit - ft_http.used);
    has_more = count && !FT_IS_LAST_CHUNK(chunk);
    /* The last one is confirmed only by the answer, since that clears the message. */
    if (has_more) ft_chunk_sent();
    ft_http.used += count;
    size += count;
  }
  for (int i = 2; i >= 0; i--, size >>= 4) line[i] = (uint8_t)"0123456789abcdef"[size & 15];
  ft_http_put(has_more ? "\r\n" : ENDING);
  return has_more;
}

bool ft_net_post(void) {
  bool has_message = ft_has_data();
  ft_http_begin("POST");
  ft_http_put("ingest?format=fieldtrace");
  ft_http_end_target();
  ft_http_put_header("X-Device-Id: ", ft_net_device_id());
  if (ft_net.requests) ft_net.requests->put_header();
  ft_http_put("Content-Type: application/octet-stream\r\n");
  ft_http_put(has_message ? "Transfer-Encoding: chunked\r\n\r\n" : "Content-Length: 0\r\n\r\n");
  while (has_message && !ft_http.has_failed && put_piece()) continue;

  const char *receipt = ft_answer_begin() ? ft_answer_text() : NULL;
  /* A captive portal also answers 200. */
  if (!ft_json_member(receipt, "records")) ft_http_fail(FT_NET_BAD_ANSWER, (int32_t)ft_answer.status);
  if (ft_http.has_failed) {
    ft_rewind_message();
    return false;
  }
  if (has_message) ft_chunk_sent();
  if (ft_net.requests) ft_net.requests->take(receipt);
  return true;
}
