/* Has a variable of each kind of type, and gives the optimiser each kind of chance to move one. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fault.h"

enum mode { MODE_OFF, MODE_SLOW = 5, MODE_REVERSE = -2 };
typedef enum { UNIT_PA = 1, UNIT_BAR = 0x80000000u } unit_t;

struct span {
  int16_t from, to;
};

struct pair {
  int32_t low, high;
};

struct flags {
  unsigned ready : 1;
  int trim : 5;
  enum mode mode : 4;
  bool armed : 1;
  uint64_t serial : 40;
};

struct __attribute__((packed)) header {
  uint8_t kind;
  uint32_t length : 20;
  int32_t bias : 27;
  uint16_t crc;
};

struct config {
  const char *label;
  uint32_t rate;
  float gain;
};

struct sensor {
  char name[8];
  const struct config *config;
  struct sensor *next;
  union {
    uint32_t word;
    uint8_t bytes[4];
    struct {
      uint16_t low, high;
    };
  };
  struct flags flags;
  int (*read)(struct sensor *, int);
  int16_t history[2][3];
};

static int read_raw(struct sensor *sensor, int channel);

const struct config default_config = {"inlet", 9600, 0.1f};
struct sensor outlet;
struct sensor inlet = {"in", &default_config, &outlet, {0x11223344}, {1, -7, MODE_REVERSE, true, 0xfedcba9876}, read_raw, {{1, -2, 3}, {4, 5, -6}}};
struct header header = {7, 0xabcde, -12345678, 0xbeef};
uint64_t uptime = 0xfedcba9876543210;
int64_t drift = INT64_MIN + 1;
double scale = 1e-7;
unit_t unit = UNIT_BAR;
uint16_t samples[300];
volatile int sink = 3;
int boots = 1;
static int errors;
int dropped_by_the_linker = 77;
void *const volatile cursor = &samples[8];

NOINLINE int note(int value) {
  static unsigned calls;
  calls += (unsigned)sink;
  errors += value & 1;
  return value + (int)calls + errors;
}

/* GCC knows which scratch registers this leaves alone. */
static NOINLINE int twice(int value) {
  return 2 * value + sink;
}

INLINE int clamp(int value, const int *limit, struct span window) {
  int margin = window.to - window.from;
  FAULT();
  return value > *limit ? margin : value + sink;
}

static NOINLINE int read_raw(struct sensor *sensor, int channel) {
  const int limit = 4095;
  struct span window = {(int16_t)-channel, (int16_t)(channel + sink)};
  int raw = sensor->history[1][channel % 3];
  {
    int raw = twice(channel);
    sink = clamp(raw, &limit, window);
    sink = raw;
  }
  return raw + channel + window.from;
}

NOINLINE int forward(struct sensor *sensor, int channel) {
  return read_raw(sensor, channel + 1);
}

NOINLINE int average(struct pair range, uint64_t total, float gain, int fifth, signed char sixth) {
  int count = range.high - range.low;
  double exact = gain * 2;
  char text[count];
  for (int i = 0; i < count; i++) text[i] = i == count - 1 ? 0 : (char)('a' + i);
  int result = forward(&inlet, fifth);
  total += (unsigned)note(result);
  return (int)(total >> 7) + range.low + text[sink & 1] + (int)exact + sixth;
}

/* Its arguments are gone by the time of the call, and only its caller has them. */
NOINLINE int poll(int attempt, const char *reason, bool urgent) {
  struct pair range = {note(attempt) & 1, 6 + sink};
  enum mode mode = sink ? MODE_SLOW : MODE_OFF;
  sink = reason[0] & (urgent ? 3 : 2);
  return average(range, uptime + 1, default_config.gain * (float)sink, 5, -100) + note(mode);
}

NOINLINE int descend(unsigned depth, struct config settings) {
  int64_t weight = drift + depth;
  uint8_t trail[3] = {(uint8_t)depth, 200, (uint8_t)sink};
  settings.rate += depth;
  int below = depth > 0 ? descend(depth - 1, settings) : poll(42, "timer", true);
  return below + note((int)weight) + trail[sink % 3] + (int)settings.rate;
}

int main(void) {
  int seed = note(sink);
  boots++;
  outlet.next = &inlet;
  for (size_t i = 0; i < 3; i++) samples[i * 140] = (uint16_t)twice(seed + (int)i);
  header.crc ^= (uint16_t)(unit + (cursor != NULL) + (scale > 0));
  return descend(2, default_config) + seed;
}
