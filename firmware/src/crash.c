/* A crash is saved as a finished message, so that it is sent unchanged whatever firmware boots next. */
#include <string.h>

#include "internal.h"

#define BLOCK_BYTES 16
#define DEFAULT_STACK_BYTES 1024
#define EXC_RETURN_PROCESS_STACK 4
/* Room for the first block, the heads of a region, the end of the message and its padding. */
#define RESERVED_BYTES 48

/* The first block of the storage. */
typedef union {
  struct {
    uint32_t size, crc;
  } message;
  uint8_t bytes[BLOCK_BYTES];
} block;

typedef struct {
  ft_out out;
  block pending;
} saver;

static struct {
  uint32_t size;
  const void *asserting; /* Points to itself once an assert has failed, which garbage will not. */
} saved;

static void read_stored(size_t offset, void *data, size_t size) {
  if (ft_configuration.crash_read) ft_configuration.crash_read(offset, data, size);
  else memcpy(data, (uint8_t *)ft_configuration.crash.bytes + offset, size);
}

static void write_block(size_t offset, const block *data) {
  if (offset + BLOCK_BYTES > ft_configuration.crash.size) return;
  if (ft_configuration.crash_write) ft_configuration.crash_write(offset, data, BLOCK_BYTES);
  else memcpy((uint8_t *)ft_configuration.crash.bytes + offset, data, BLOCK_BYTES);
}

size_t ft_read_crash(size_t offset, void *data, size_t size) {
  if (size) read_stored(BLOCK_BYTES + offset, data, size);
  return saved.size;
}

void ft_check_saved_crash(void) {
  block header;
  if (!ft_configuration.crash.size) return;
  read_stored(0, &header, BLOCK_BYTES);
  saved.size = header.message.size;
  if (saved.size > ft_configuration.crash.size - BLOCK_BYTES || ft_message_crc(ft_read_crash) != header.message.crc) {
    saved.size = 0;
  }
}

bool ft_has_crash(void) {
  return saved.size != 0;
}

void ft_clear_crash(void) {
  saved.size = 0;
  if (ft_configuration.crash_erase) ft_configuration.crash_erase();
  else memset(ft_configuration.crash.bytes, 0, sizeof saved.size);
}

static void save_byte(ft_out *out, uint8_t byte) {
  saver *save = (saver *)out;
  uint32_t index = out->count % BLOCK_BYTES;
  save->pending.bytes[index] = byte;
  if (index == BLOCK_BYTES - 1) write_block(out->count + 1, &save->pending);
}

/* Saves the part of a stretch that lies in declared RAM, as far as there is room. */
static void put_memory(ft_out *out, uintptr_t start, uintptr_t end) {
  for (size_t i = 0; i < ft_configuration.ram_count; i++) {
    uintptr_t low = (uintptr_t)ft_configuration.ram[i].start, high = (uintptr_t)ft_configuration.ram[i].end;
    intptr_t room = (intptr_t)(ft_configuration.crash.size - out->count - RESERVED_BYTES);
    if (low < start) low = start;
    if (high > end) high = end;
    if (low >= high || room <= 0) continue;
    ft_put(out, CBOR_ARRAY | 2);
    ft_put_uint(out, (uint32_t)low);
    ft_put_byte_string(out, (const void *)low, high - low < (uintptr_t)room ? high - low : (uintptr_t)room);
  }
}

/* The fault that this raises brings all the registers, and the id is in the first. */
__attribute__((noinline)) void ft_assert_failed_(uint32_t id) {
  saved.asserting = &saved.asserting;
#ifdef FT_CORTEX_M
  register uint32_t r0 __asm__("r0") = id;
  __asm__ volatile("udf #0xf7" : : "r"(r0) : "memory");
#else
  (void)id;
  __builtin_trap();
#endif
}

void ft_save_crash(const ft_fault *fault, const char *thread) {
  const ft_config *config = &ft_configuration;
  bool is_assert = saved.asserting == &saved.asserting;
  ft_set_reboot_reason(is_assert ? FT_REBOOT_ASSERT : FT_REBOOT_FAULT, (uint8_t)fault->exception);
  ft_check_saved_crash();
  if (saved.size || !config->crash.size) return;
  ft_clear_crash();

  saver save;
  ft_out *out = &save.out;
  out->sink = save_byte;
  out->count = 0;
  ft_put_identity(out);
  ft_put_stamp(out);
  ft_put_field(out, KEY_CRASH, CBOR_ARRAY | 3);
  ft_put_byte_string(out, fault, sizeof *fault);
  ft_put(out, is_assert);
  ft_put_text(out, thread);
  ft_put_last_logs(out, (uint32_t)config->crash.size / 4);

  size_t stack_bytes = config->crash_stack_bytes ? config->crash_stack_bytes : DEFAULT_STACK_BYTES;
  ft_put_field(out, KEY_MEMORY, CBOR_OPEN_ARRAY);
  if (!(fault->exc_return & EXC_RETURN_PROCESS_STACK)) put_memory(out, fault->msp, fault->msp + stack_bytes);
  put_memory(out, fault->psp, fault->psp + stack_bytes);
  for (size_t i = 0; i < config->crash_region_count; i++) {
    put_memory(out, (uintptr_t)config->crash_regions[i].start, (uintptr_t)config->crash_regions[i].end);
  }
  ft_put_field(out, CBOR_CLOSE, CBOR_CLOSE);

  saved.size = out->count;
  while (out->count % BLOCK_BYTES) ft_put(out, 0);
  if (out->count + BLOCK_BYTES > config->crash.size) return;
  save.pending.message.size = saved.size;
  save.pending.message.crc = ft_message_crc(ft_read_crash);
  write_block(0, &save.pending);
}
