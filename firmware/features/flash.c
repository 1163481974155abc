/*
 * A queue of messages that goes round and round a part of the flash, so that its sectors wear evenly. A record is a
 * header, the message, a seal with the message's CRC, and a mark that is written once the message has been sent. Each
 * of those begins a block and is written once, so power may fail at any moment, and flash with error correction will do.
 *
 * A position counts all the bytes that ever went in. It is where a record lies, and also tells the newer of two.
 */
#include <string.h>

#include "../src/internal.h"

#define MIN_BLOCK_BYTES 16
#define PIECE_BYTES 32
/* After this many failures in a row the flash is left alone until the next boot, so that retries do not wear it out. */
#define MAX_FAILURES 3

/* The start of a header, a seal or a mark. Erased flash fails the check, and so does a copy that lies elsewhere. */
typedef struct {
  uint32_t position, value, check;
} label;
enum { HEADER = 0x48544466, SEAL, SENT };

static struct {
  const ft_flash *flash;
  uint32_t block_bytes;
  uint32_t head, head_size; /* The oldest message that waits; or the tail, and 0. */
  uint32_t tail;
  /* The record that is being written. */
  uint32_t start, next, crc;
  uint8_t failures;
  union {
    uint64_t alignment;
    uint8_t bytes[FT_MAX_BLOCK_BYTES];
  } block;
} queue;

static uint32_t round_up(uint32_t value, uint32_t unit) {
  return (value + unit - 1) / unit * unit;
}

static uint32_t seal_position(uint32_t start, uint32_t size) {
  return start + queue.block_bytes + round_up(size, queue.block_bytes);
}

static uint32_t end_position(uint32_t start, uint32_t size) {
  return seal_position(start, size) + 2 * queue.block_bytes;
}

/* What cannot be read, such as a half-written block with error correction, comes back as the opposite of erased. */
static void read_at(uint32_t position, void *data, size_t size) {
  const ft_flash *flash = queue.flash;
  for (uint8_t *to = data; size;) {
    uint32_t offset = position % flash->size, part = flash->size - offset < size ? flash->size - offset : (uint32_t)size;
    if (!flash->read(offset, to, part)) memset(to, ~flash->erased_byte, part);
    position += part;
    to += part;
    size -= part;
  }
}

static bool write_block(uint32_t position) {
  const ft_flash *flash = queue.flash;
  uint32_t offset = position % flash->size;
  if (offset % flash->sector_bytes == 0 && !flash->erase(offset)) return false;
  return flash->write(offset, queue.block.bytes, queue.block_bytes);
}

static bool read_label(uint32_t kind, uint32_t position, label *found) {
  read_at(position, found, sizeof *found);
  return found->check == ft_crc32(kind, found, offsetof(label, check));
}

static bool has_label(uint32_t kind, uint32_t position, uint32_t *value) {
  label found;
  bool is_there = read_label(kind, position, &found) && found.position == position;
  *value = found.value;
  return is_there;
}

static void fill_label(uint32_t kind, uint32_t position, uint32_t value) {
  label made = {position, value, 0};
  made.check = ft_crc32(kind, &made, offsetof(label, check));
  memset(queue.block.bytes, 0, sizeof queue.block.bytes);
  memcpy(queue.block.bytes, &made, sizeof made);
}

static bool is_erased(uint32_t position, uint32_t end) {
  uint8_t piece[MIN_BLOCK_BYTES];
  for (; position < end; position += sizeof piece) {
    read_at(position, piece, sizeof piece);
    for (size_t i = 0; i < sizeof piece; i++) {
      if (piece[i] != queue.flash->erased_byte) return false;
    }
  }
  return true;
}

/* A mark that is only half written counts too: it was begun because the message had arrived. */
static bool is_waiting(uint32_t start, uint32_t size) {
  uint8_t piece[PIECE_BYTES];
  uint32_t seal = seal_position(start, size), sealed_crc, crc = 0;
  if (!has_label(SEAL, seal, &sealed_crc) || !is_erased(seal + queue.block_bytes, seal + 2 * queue.block_bytes)) return false;
  for (uint32_t offset = 0; offset < size; offset += PIECE_BYTES) {
    uint32_t part = size - offset < PIECE_BYTES ? size - offset : PIECE_BYTES;
    read_at(start + queue.block_bytes + offset, piece, part);
    crc = ft_crc32(crc, piece, part);
  }
  return crc == sealed_crc;
}

/* Moves the head to the first message that waits at a position or after it. */
static void seek(uint32_t position) {
  for (queue.head_size = 0; position < queue.tail;) {
    uint32_t size;
    bool is_record = has_label(HEADER, position, &size) && size < queue.flash->size;
    if (is_record && is_waiting(position, size)) {
      queue.head = position;
      queue.head_size = size;
      return;
    }
    position = is_record ? end_position(position, size) : position + queue.block_bytes;
  }
  queue.head = queue.tail;
}

static void find_ends(void) {
  const ft_flash *flash = queue.flash;
  /* Every block is looked at: a write that was cut short may have left an old header whose record now holds new ones. */
  for (uint32_t offset = 0; offset < flash->size; offset += queue.block_bytes) {
    label header;
    if (!read_label(HEADER, offset, &header) || header.position % flash->size != offset || header.value >= flash->size) continue;
    uint32_t after = end_position(header.position, header.value);
    if (after > queue.tail) queue.tail = after;
  }
  /* What an interrupted write has left cannot be written over, even where it looks erased. */
  uint32_t next_sector = round_up(queue.tail, flash->sector_bytes), crc;
  bool is_sealed = queue.tail && has_label(SEAL, queue.tail - 2 * queue.block_bytes, &crc);
  if (!is_sealed || !is_erased(queue.tail, next_sector)) queue.tail = next_sector;
  /* Nothing that waits lies in the rest of the tail's sector. */
  seek(next_sector > flash->size ? next_sector - flash->size : 0);
}

static bool fits(uint32_t size) {
  uint32_t oldest_sector = queue.head - queue.head % queue.flash->sector_bytes;
  return end_position(queue.tail, size) - oldest_sector <= queue.flash->size;
}

static bool fail(void) {
  queue.failures++;
  queue.tail = round_up(queue.tail, queue.flash->sector_bytes);
  if (!queue.head_size) queue.head = queue.tail;
  return false;
}

static bool begin_record(uint32_t size, uint32_t reserve) {
  if (!queue.flash || queue.failures >= MAX_FAILURES || end_position(0, size + reserve) > queue.flash->size) return false;
  if (!queue.head_size && !fits(size + reserve)) queue.head = queue.tail = round_up(queue.tail, queue.flash->sector_bytes);
  if (!fits(size + reserve)) return false;
  queue.start = queue.tail;
  queue.next = queue.start + queue.block_bytes;
  queue.tail = end_position(queue.start, size);
  queue.crc = 0;
  fill_label(HEADER, queue.start, size);
  return write_block(queue.start) || fail();
}

static bool seal_record(uint32_t size) {
  const ft_flash *flash = queue.flash;
  uint32_t mark_offset = (queue.next + queue.block_bytes) % flash->size;
  /* The mark is written later, but it has to be erased before the seal makes the record count. */
  if (mark_offset % flash->sector_bytes == 0 && !flash->erase(mark_offset)) return fail();
  fill_label(SEAL, queue.next, queue.crc);
  if (!write_block(queue.next) || !is_waiting(queue.start, size)) return fail();
  if (!queue.head_size) {
    queue.head = queue.start;
    queue.head_size = size;
  }
  queue.failures = 0;
  return true;
}

static bool add_piece(size_t offset, const void *data, size_t size, size_t total) {
  const uint8_t *bytes = data;
  queue.crc = ft_crc32(queue.crc, data, size);
  while (size--) {
    queue.block.bytes[offset++ & (queue.block_bytes - 1)] = *bytes++;
    if (offset & (queue.block_bytes - 1) && offset < total) continue;
    if (!write_block(queue.next)) return fail();
    queue.next += queue.block_bytes;
  }
  return offset < total || seal_record((uint32_t)total);
}

/* Events leave room for a crash, which matters more than any of them. */
static bool append(size_t offset, const void *data, size_t size, size_t total) {
  if (!queue.flash) return false;
  uint32_t half = queue.flash->size / 2, crash = end_position(0, (uint32_t)ft_configuration.crash.size);
  if (offset == 0 && !begin_record((uint32_t)total, crash < half ? crash : half)) return false;
  return add_piece(offset, data, size, total);
}

static size_t read_oldest(size_t offset, void *data, size_t size) {
  if (queue.head_size) read_at(queue.head + queue.block_bytes + (uint32_t)offset, data, size);
  return queue.head_size;
}

static void remove_oldest(void) {
  uint32_t end = end_position(queue.head, queue.head_size), mark = end - queue.block_bytes;
  fill_label(SENT, mark, 0);
  /* If this fails, the message is sent again after the next boot, and the server knows it for a resend. */
  queue.flash->write(mark % queue.flash->size, queue.block.bytes, queue.block_bytes);
  seek(end);
}

const ft_event_backing ft_flash_backing = {append, read_oldest, remove_oldest};

/* One that does not fit stays where it is, and is sent from there. */
static void take_crash(void) {
  uint8_t piece[PIECE_BYTES];
  ft_check_saved_crash();
  size_t total = ft_read_crash(0, NULL, 0);
  if (!total || !begin_record((uint32_t)total, 0)) return;
  for (size_t offset = 0; offset < total; offset += PIECE_BYTES) {
    size_t size = total - offset < PIECE_BYTES ? total - offset : PIECE_BYTES;
    ft_read_crash(offset, piece, size);
    if (!add_piece(offset, piece, size, total)) return;
  }
  ft_clear_crash();
}

bool ft_flash_start(const ft_flash *flash) {
  uint32_t block_bytes = flash->block_bytes < MIN_BLOCK_BYTES ? MIN_BLOCK_BYTES : flash->block_bytes;
  memset(&queue, 0, sizeof queue);
  if (block_bytes > FT_MAX_BLOCK_BYTES || block_bytes & (block_bytes - 1) || !flash->size || !flash->sector_bytes) return false;
  if (flash->sector_bytes % block_bytes || flash->size % flash->sector_bytes) return false;
  queue.flash = flash;
  queue.block_bytes = block_bytes;
  find_ends();
  take_crash();
  return true;
}

uint32_t ft_flash_position(void) {
  return queue.tail;
}
