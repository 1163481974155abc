#include "internal.h"

#define CHUNK_MARK 0xf8
#define CHUNK_IS_LAST 1
#define CHECK_BYTES 2
#define MAX_PAYLOAD_BYTES 255
#define PIECE_BYTES 32

typedef struct {
  ft_out out;
  uint8_t *data;
  size_t offset, size;
} window;

static struct {
  ft_reader read; /* NULL between messages. */
  uint32_t crc, offset, offered_end;
  uint8_t offered_mark;
} sending;

uint32_t ft_upload_counts_[2];

static void copy_if_inside(ft_out *out, uint8_t byte) {
  window *part = (window *)out;
  size_t index = out->count - part->offset;
  if (index < part->size) part->data[index] = byte;
}

/* No lock is needed: an event and its frozen lines stay in place until they are removed below. */
static size_t read_event(size_t offset, void *data, size_t size) {
  window part = {{copy_if_inside, 0}, data, offset, size};
  if (!ft_events.used) return 0;
  ft_put_identity(&part.out);
  ft_ring_copy(&part.out, &ft_events, ft_events.head + 2, ft_ring_size_at(&ft_events, ft_events.head));
  ft_put_collected_logs(&part.out);
  ft_put(&part.out, CBOR_CLOSE);
  return part.out.count;
}

static void remove_event(void) {
  ft_lock();
  ft_release_collected_logs();
  ft_ring_remove_oldest(&ft_events);
  ft_unlock();
}

/* Returns how many bytes there were. */
static size_t read_piece(ft_reader read, size_t offset, uint8_t *piece, size_t size) {
  size_t rest = read(0, NULL, 0) - offset;
  if (size > rest) size = rest;
  read(offset, piece, size);
  return size;
}

uint32_t ft_message_crc(ft_reader read) {
  uint8_t piece[PIECE_BYTES];
  uint32_t crc = 0;
  size_t size;
  for (size_t offset = 0; (size = read_piece(read, offset, piece, PIECE_BYTES)) != 0; offset += size) {
    crc = ft_crc32(crc, piece, size);
  }
  return crc;
}

void ft_poll(void) {
  const ft_event_backing *backing = ft_configuration.event_backing;
  uint8_t piece[PIECE_BYTES];
  ft_heartbeat_if_due();
  if (ft_logs.send) ft_logs.send();
  for (size_t offset = 0, total; backing && (total = read_event(offset, piece, PIECE_BYTES)) != 0;) {
    size_t size = total - offset < PIECE_BYTES ? total - offset : PIECE_BYTES;
    if (!backing->append(offset, piece, size, total)) return;
    offset += size;
    if (offset < total) continue;
    /* An event is sent from RAM only while the backing is empty, so it is now the oldest there. */
    if (sending.read == read_event) sending.read = backing->read;
    remove_event();
    offset = 0;
  }
}

static bool begin(ft_reader read) {
  if (!read(0, NULL, 0)) return false;
  sending.read = read;
  sending.offset = 0;
  sending.crc = ft_message_crc(read);
  return true;
}

size_t ft_next_chunk(void *buffer, size_t size) {
  const ft_event_backing *backing = ft_configuration.event_backing;
  if (size < FT_MIN_CHUNK_BYTES) return 0;
  if (!sending.read && !begin(ft_read_crash) && !(backing && begin(backing->read)) && !begin(read_event)) return 0;

  uint8_t *chunk = buffer;
  window whole = {{copy_if_inside, 2}, chunk, 0, size};
  ft_put_bytes(&whole.out, &sending.crc, sizeof sending.crc);
  ft_put_uint(&whole.out, sending.offset);

  size_t room = size - whole.out.count - CHECK_BYTES;
  size_t payload = read_piece(sending.read, sending.offset, chunk + whole.out.count, room < MAX_PAYLOAD_BYTES ? room : MAX_PAYLOAD_BYTES);
  whole.out.count += (uint32_t)payload;
  sending.offered_end = sending.offset + (uint32_t)payload;
  chunk[0] = sending.offered_mark = CHUNK_MARK | (sending.offered_end == sending.read(0, NULL, 0));
  chunk[1] = (uint8_t)payload;

  uint32_t check = ft_crc32(0, chunk, whole.out.count);
  ft_put_bytes(&whole.out, &check, CHECK_BYTES);
  return whole.out.count;
}

void ft_rewind_message(void) {
  sending.read = NULL;
}

void ft_chunk_sent(void) {
  ft_reader read = sending.read;
  sending.offset = sending.offered_end;
  if (!read || !(sending.offered_mark & CHUNK_IS_LAST)) return;
  sending.read = NULL;
  if (read == ft_read_crash) ft_clear_crash();
  else if (read == read_event) remove_event();
  else ft_configuration.event_backing->remove_oldest();
}

bool ft_upload(ft_send send, void *context, size_t chunk_size, ft_upload_stats *stats) {
  uint8_t chunk[FT_MAX_CHUNK_BYTES];
  size_t size;
  bool has_sent = false;
  /* A chunk never outgrows this buffer, however large chunk_size is. */
  while ((size = ft_next_chunk(chunk, chunk_size)) != 0) {
    has_sent = send(chunk, size, context);
    if (!has_sent) break;
    ft_chunk_sent();
    if (!stats) continue;
    stats->chunks++;
    stats->bytes += (uint32_t)size;
    stats->messages += chunk[0] & CHUNK_IS_LAST;
  }
  if (size || has_sent) ft_count_upload(has_sent);
  return !size;
}
