/* The flash queue on a strict chip whose power fails at random, in the middle of a write or an erase. */
#include <setjmp.h>

#include "rig.h"

#define MAX_BYTES 4096

static ft_flash chip;
static uint8_t cells[MAX_BYTES], crash_storage[600], event_buffer[512];
/* With error correction, a block that was cut short cannot be read, and none may be written twice. */
static enum { ERASED, WRITTEN, TORN } blocks[MAX_BYTES];
static bool has_ecc, is_broken, was_erasing;
static int steps_left = -1, erases[MAX_BYTES], refusals;
static jmp_buf power_cut;
static uint32_t seed = 1;

static uint32_t below(uint32_t limit) {
  seed = seed * 1664525 + 1013904223;
  return (seed >> 8) % limit;
}

static bool is_cut(void) { return steps_left >= 0 && steps_left-- == 0; }

static bool erase(uint32_t offset) {
  CHECK(offset % chip.sector_bytes == 0 && offset < chip.size);
  bool cut = was_erasing = is_cut();
  erases[offset]++;
  for (uint32_t at = offset; at < offset + chip.sector_bytes; at += chip.block_bytes) {
    if (cut && below(2)) continue;
    memset(cells + at, chip.erased_byte, chip.block_bytes);
    blocks[at] = ERASED;
  }
  if (cut) longjmp(power_cut, 1);
  return true;
}

static bool write_cells(uint32_t offset, const void *data, size_t size) {
  CHECK(offset % chip.block_bytes == 0 && size % chip.block_bytes == 0 && offset + size <= chip.size);
  if (is_broken) return refusals++, false;
  bool cut = is_cut();
  size_t done = cut ? below((uint32_t)size) : size;
  for (uint32_t i = 0; i < size; i += chip.block_bytes) {
    CHECK(blocks[offset + i] == ERASED);
    if (i < done) blocks[offset + i] = i + chip.block_bytes <= done ? WRITTEN : TORN;
    /* Without error correction, cells that still read as erased are as good as erased. */
    if (cut && !has_ecc) blocks[offset + i] = ERASED;
  }
  for (size_t i = 0; i < size; i++) CHECK(cells[offset + i] == chip.erased_byte);
  memcpy(cells + offset, data, done);
  if (cut) longjmp(power_cut, 1);
  return true;
}

static bool read_cells(uint32_t offset, void *data, size_t size) {
  CHECK(offset + size <= chip.size);
  for (uint32_t at = offset - offset % chip.block_bytes; at < offset + size; at += chip.block_bytes) {
    if (blocks[at] == TORN) return false;
  }
  memcpy(data, cells + offset, size);
  return true;
}

static const char *device_id(void) { return "rig-1"; }
static uint64_t uptime_ms(void) { return rig.uptime_ms; }
static const ft_region ram[] = {{rig_ram, rig_ram + 256}};
const ft_config ft_configuration = {
    .device_id = device_id, .uptime_ms = uptime_ms, .events = FT_BUFFER(event_buffer), .event_backing = &ft_flash_backing,
    .crash = FT_BUFFER(crash_storage), .ram = ram, .ram_count = 1, .crash_stack_bytes = 300};

/* The partition starts with whatever was there before. */
static void use_chip(uint32_t size, uint32_t sector_bytes, uint32_t block_bytes, uint8_t erased_byte) {
  chip = (ft_flash){size, sector_bytes, block_bytes, erased_byte, erase, write_cells, read_cells};
  has_ecc = block_bytes >= 16;
  for (uint32_t i = 0; i < size; i++) {
    cells[i] = (uint8_t)below(256);
    blocks[i] = WRITTEN;
    erases[i] = 0;
  }
  CHECK(ft_flash_start(&chip));
}

/* A message is its number, and then bytes that follow from it. Some are all like erased flash. */
static size_t make(uint32_t number, uint8_t *bytes) {
  size_t size = 4 + number * 37 % 300;
  for (size_t i = 0; i < size; i++) bytes[i] = number % 5 ? (uint8_t)(number + i) : chip.erased_byte;
  memcpy(bytes, &number, 4);
  return size;
}

static bool add(uint32_t number) {
  uint8_t bytes[304];
  size_t total = make(number, bytes);
  for (size_t at = 0; at < total; at += 32) {
    if (!ft_flash_backing.append(at, bytes + at, total - at < 32 ? total - at : 32, total)) return false;
  }
  return true;
}

static uint32_t oldest(void) {
  uint8_t bytes[304], expected[304];
  uint32_t number;
  size_t size = ft_flash_backing.read(0, NULL, 0);
  if (!size) return 0;
  CHECK(size <= sizeof bytes);
  ft_flash_backing.read(0, bytes, size);
  memcpy(&number, bytes, 4);
  CHECK(size == make(number, expected) && memcmp(bytes, expected, size) == 0);
  return number;
}

static void torture(void) {
  /* Messages from `first` to before `next` are known to be stored. One that a cut met may be there or not. */
  static uint32_t first, next, position;
  static bool is_removing, may_be_gone;
  static int round;
  first = next = 1;
  may_be_gone = false;
  for (round = 0; round < 3000; round++) {
    steps_left = (int)below(60);
    was_erasing = false;
    if (!setjmp(power_cut)) {
      for (int i = 0; i < 12; i++) {
        is_removing = below(2);
        if (!is_removing) {
          bool is_added = add(next);
          CHECK(is_added || first < next);
          next += is_added;
        } else if (first < next) {
          CHECK(oldest() == first);
          ft_flash_backing.remove_oldest();
          first++;
        } else {
          CHECK(oldest() == 0);
        }
      }
      is_removing = false;
    } else if (is_removing) {
      may_be_gone = true;
    }
    bool was_adding = steps_left < 0 && !is_removing;
    steps_left = -1;
    position = ft_flash_position();
    CHECK(ft_flash_start(&chip));
    CHECK(was_adding || ft_flash_position() >= position);
    /* An erase that is cut short may take a message's mark and leave the rest. The server knows that one for a resend. */
    while (was_erasing && oldest() && oldest() < first) ft_flash_backing.remove_oldest();
    if (may_be_gone && oldest() != first) first++;
    may_be_gone = false;
    /* A cut in the padding of a seal leaves the message whole, and then the device's next one has the same number. */
    if (was_adding) {
      for (uint32_t number; (number = oldest()) != 0; ft_flash_backing.remove_oldest()) CHECK(number == first++);
      CHECK(first == next || first == next + 1);
      next = first;
    }
  }
  CHECK(next > 3000);
}

static void power_may_fail_at_any_moment(void) {
  const uint32_t chips[][4] = {{4096, 1024, 4, 0xff}, {3072, 256, 32, 0xff}, {2048, 1024, 16, 0}, {2048, 2048, 1, 0xff}};
  for (size_t i = 0; i < sizeof chips / sizeof chips[0]; i++) {
    use_chip(chips[i][0], chips[i][1], chips[i][2], (uint8_t)chips[i][3]);
    torture();
    for (uint32_t at = 0; at < chip.size; at += chip.sector_bytes) CHECK(erases[at] * 10 > erases[0] * 8 && erases[at] * 8 < erases[0] * 10);
  }
}

static void crashes_outlast_the_power_and_a_full_queue(void) {
  use_chip(2048, 256, 32, 0xff);
  ft_fault fault = rig_fault();
  for (int i = 0; i < 40; i++) {
    FT_TRACE("flood");
    ft_poll();
  }
  ft_save_crash(&fault, "worker");
  CHECK(ft_flash_start(&chip) && !ft_has_crash());
  memset(crash_storage, 0, sizeof crash_storage);
  CHECK(ft_flash_start(&chip));
  rig_upload(200);
}

static void broken_flash_is_left_alone(void) {
  use_chip(2048, 256, 32, 0xff);
  is_broken = true;
  for (int i = 0; i < 100; i++) ft_poll();
  CHECK(refusals == 3);
  chip.sector_bytes = 100;
  CHECK(!ft_flash_start(&chip));
  ft_poll();
  rig_upload(200);
}

#define TEST(name) {#name, name}
const rig_test rig_tests[] = {
    TEST(power_may_fail_at_any_moment), TEST(crashes_outlast_the_power_and_a_full_queue), TEST(broken_flash_is_left_alone), {NULL, NULL}};
