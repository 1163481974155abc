/* A crash is saved as a finished message, so that it is sent unchanged whatever firmware boots next. */
#include <string.h>

#include "internal.h"

#define DEFAULT_BLOCK_BYTES 16
/* Room for the heads of a region and the end of the message. */
#define RESERVED_BYTES 16

/* The words of the storage's first block. The last is the inverse of the CRC if the message is no crash. */
enum { SIZE, CRC, NO_CRASH };

static struct {
  uint32_t size;
  bool is_crash;
  const void *asserting; /* Points to itself once an assert has failed, which garbage will not. */
} saved;

static uint32_t block_bytes(void) {
  return ft_configuration.crash_block_bytes ? (uint32_t)ft_configuration.crash_block_bytes : DEFAULT_BLOCK_BYTES;
}

static void read_stored(size_t offset, void *data, size_t size) {
  if (ft_configuration.crash_read) ft_configuration.crash_read(offset, data, size);
  else memcpy(data, (uint8_t *)ft_configuration.crash.bytes + offset, size);
}

static void write_block(size_t offset, const void *data) {
  uint32_t size = block_bytes();
  if (offset + size > ft_configuration.crash.size) return;
  if (ft_configuration.crash_write) ft_configuration.crash_write(offset, data, size);
  else memcpy((uint8_t *)ft_configuration.crash.bytes + offset, data, size);
}

size_t ft_read_crash(size_t offset, void *data, size_t size) {
  if (size) read_stored(block_bytes() + offset, data, size);
  return saved.size;
}

void ft_check_saved_crash(void) {
  uint32_t header[DEFAULT_BLOCK_BYTES / 4];
  if (!ft_configuration.crash.size) return;
  read_stored(0, header, sizeof header);
  saved.size = header[SIZE];
  saved.is_crash = header[NO_CRASH] != ~header[CRC];
  if (saved.size > ft_configuration.crash.size - block_bytes() || ft_message_crc(ft_read_crash) != header[CRC]) {
    saved.size = 0;
  }
}

bool ft_has_crash(void) {
  return saved.size && saved.is_crash;
}

void ft_clear_crash(void) {
  if (ft_configuration.crash_erase) ft_configuration.crash_erase();
  else memset(ft_configuration.crash.bytes, 0, sizeof saved.size);
  /* Last, since a snapshot may begin as soon as this is 0. */
  saved.size = 0;
}

static void save_byte(ft_out *out, uint8_t byte) {
  ft_dump *dump = (ft_dump *)out;
  uint32_t last = block_bytes() - 1, index = out->count & last;
  dump->crc = ft_crc32(dump->crc, &byte, 1);
  dump->block.bytes[index] = byte;
  if (index == last) write_block(out->count + 1, &dump->block);
}

void ft_begin_dump(ft_dump *dump) {
  ft_clear_crash();
  dump->out.sink = save_byte;
  dump->out.count = dump->crc = 0;
  ft_put_identity(&dump->out);
}

void ft_end_dump(ft_dump *dump, bool is_crash) {
  ft_put(&dump->out, CBOR_CLOSE);
  uint32_t size = dump->out.count, crc = dump->crc;
  while (dump->out.count & (block_bytes() - 1)) ft_put(&dump->out, 0);
  if (dump->out.count + block_bytes() > ft_configuration.crash.size) return;
  dump->block.header[SIZE] = size;
  dump->block.header[CRC] = crc;
  dump->block.header[NO_CRASH] = is_crash ? crc : ~crc;
  write_block(0, &dump->block);
  saved.is_crash = is_crash;
  saved.size = size;
}

int32_t ft_dump_room(const ft_dump *dump) {
  /* Two blocks: the first, and the padding of the last. */
  return (int32_t)(ft_configuration.crash.size - dump->out.count - 2 * block_bytes() - RESERVED_BYTES);
}

void ft_dump_memory(ft_dump *dump, const volatile void *start, size_t size) {
  for (size_t i = 0; i < ft_configuration.ram_count; i++) {
    uintptr_t low = (uintptr_t)ft_configuration.ram[i].start, high = (uintptr_t)ft_configuration.ram[i].end;
    int32_t room = ft_dump_room(dump);
    if (low < (uintptr_t)start) low = (uintptr_t)start;
    if (high > (uintptr_t)start + size) high = (uintptr_t)start + size;
    if (low >= high || room <= 0) continue;
    ft_put(&dump->out, CBOR_ARRAY | 2);
    ft_put_uint(&dump->out, (uint32_t)low);
    ft_put_byte_string(&dump->out, (const void *)low, high - low < (uintptr_t)room ? high - low : (uintptr_t)room);
  }
}

static void dump_regions(ft_dump *dump, const ft_region *regions, size_t count) {
  for (; count--; regions++) ft_dump_memory(dump, regions->start, (uintptr_t)regions->end - (uintptr_t)regions->start);
}

void ft_dump_report(ft_dump *dump, const ft_report *report, bool is_assert) {
  const ft_config *config = &ft_configuration;
  ft_out *out = &dump->out;
  dump->report = report;
  ft_begin_dump(dump);
  ft_put_stamp(out);
  ft_put_field(out, report->key, CBOR_ARRAY | 3);
  ft_put_byte_string(out, report->state, report->state_size);
  ft_put(out, is_assert);
  ft_put_text(out, report->thread);
  if (report->put_cause) report->put_cause(dump);
  ft_put_last_logs(out, &ft_logs.ring, (uint32_t)config->crash.size / 4);

  ft_put_field(out, KEY_MEMORY, CBOR_OPEN_ARRAY);
  dump_regions(dump, report->stacks, 2);
  for (int i = 0; i < FT_CRASH_PARTS; i++) {
    if (config->crash_parts[i]) config->crash_parts[i](dump);
  }
  dump_regions(dump, config->crash_regions, config->crash_region_count);
  ft_put(out, CBOR_CLOSE);
}

/* The fault that this raises brings all the registers, and the id is in the first argument's. */
__attribute__((noinline)) void ft_assert_failed_(uint32_t id) {
  saved.asserting = &saved.asserting;
#if defined(FT_CORTEX_M)
  register uint32_t r0 __asm__("r0") = id;
  __asm__ volatile("udf #0xf7" : : "r"(r0) : "memory");
#elif defined(__riscv)
  register uint32_t a0 __asm__("a0") = id;
  __asm__ volatile("ebreak" : : "r"(a0) : "memory");
#else
  (void)id;
  __builtin_trap();
#endif
}

void ft_save_report(const ft_report *report) {
  bool is_assert = saved.asserting == &saved.asserting;
  uint8_t reason = report->reboot_reason ? report->reboot_reason : (uint8_t)(is_assert ? FT_REBOOT_ASSERT : FT_REBOOT_FAULT);
  ft_set_reboot_reason((ft_reboot_reason)reason, report->exception);
  ft_check_saved_crash();
  if (ft_has_crash() || !ft_configuration.crash.size) return;
  ft_dump dump;
  ft_dump_report(&dump, report, is_assert);
  ft_end_dump(&dump, true);
  if (!ft_configuration.crash_write) ft_write_back(ft_configuration.crash.bytes, ft_configuration.crash.size);
}
