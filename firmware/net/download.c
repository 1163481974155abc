/* One range of an image, from the server into the slot. */
#include "update.h"

#define BLOCK FT_UPDATE_BLOCK_BYTES

static uint32_t range_bytes(void) {
  uint32_t wanted = ft_update.config->range_bytes ? ft_update.config->range_bytes : 32768;
  return (wanted + BLOCK - 1) / BLOCK * BLOCK;
}

static bool store_block(uint32_t size) {
  const ft_update_port *port = ft_update.config->port;
  ft_update_note *note = &ft_update.note;
  while (ft_update.erased < ft_update.written + BLOCK) {
    uint32_t sector_bytes = port->erase(ft_update.erased);
    if (!sector_bytes) return false;
    ft_update.erased += sector_bytes;
  }
  memset(ft_scratch + size, 0xff, BLOCK - size);
  if (!port->write(ft_update.written, ft_scratch)) return false;
  ft_update.written += size;

  /* A loss of power may leave a block half written, so a download goes on only from the start of a sector. */
  bool is_at_sector = ft_update.written == ft_update.erased && ft_update.written - note->safe_bytes >= range_bytes();
  if (!is_at_sector && ft_update.written < note->offer.size) return true;
  note->safe_bytes = ft_update.written;
  return ft_update_save();
}

static bool read_block(uint32_t size) {
  return ft_answer_read(ft_scratch, size) == size || ft_http_fail(FT_NET_BAD_ANSWER, (int32_t)ft_answer.status);
}

ft_range_result ft_download_range(void) {
  uint32_t size = ft_update.note.offer.size, start = ft_update.written;
  uint32_t end = size - start > range_bytes() ? start + range_bytes() : size;
  ft_http_begin("GET");
  ft_http_put(ft_update.path);
  ft_http_end_target();
  ft_http_put("Range: bytes=");
  ft_http_put_number(start);
  ft_http_put("-");
  ft_http_put_number(end - 1);
  ft_http_put("\r\n\r\n");
  if (!ft_answer_begin()) return RANGE_NOT_RECEIVED;

  if (ft_answer.status != 206) {
    /* A proxy may drop the Range, and send all. */
    for (uint32_t at = 0; at < start && read_block(BLOCK); at += BLOCK) continue;
    end = size;
  } else if (ft_answer.range_start != start) {
    ft_http_fail(FT_NET_BAD_ANSWER, 206);
  }
  while (ft_update.written < end) {
    uint32_t count = end - ft_update.written < BLOCK ? end - ft_update.written : BLOCK;
    if (!read_block(count)) return RANGE_NOT_RECEIVED;
    if (store_block(count)) continue;
    ft_http_close();
    return RANGE_NOT_STORED;
  }
  ft_answer_end();
  return RANGE_STORED;
}
