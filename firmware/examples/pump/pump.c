/* An irrigation pump with four bugs. The boot argument chooses the trouble that it runs into. */
#include "console.h"

#define LOG_MODULE "pump"
#define NOINLINE __attribute__((noinline))

#ifndef PATCH
#define PATCH 2
#endif

enum trouble { DRY_PIPE, VALVE_UNPLUGGED, OVERPRESSURE, ALARM_UNSET, NONE };

struct flow_window {
  int millilitres;
  int pulses;
};

struct valve {
  volatile uint32_t *control;
  int position;
};

static enum trouble trouble;
static uint32_t valve_register;
static struct valve inlet = {&valve_register, 0};
static void (*volatile alarm_callback)(int code);
static volatile uint32_t alarm_at_ms;

static inline int per_pulse(int total, int pulses) {
  return total / pulses;
}

static inline int flow_rate(const struct flow_window *window) {
  return per_pulse(window->millilitres * 60, window->pulses);
}

NOINLINE int flow_update(struct flow_window *window, int cycle) {
  window->millilitres = 410 + cycle * 3;
  window->pulses = trouble == DRY_PIPE && cycle >= 4 ? 30 - cycle * 5 : 24;
  if (window->pulses < 12) console_log("wrn", "flow", "only %d pulses in the last window", window->pulses);
  return flow_rate(window) / 10;
}

NOINLINE int pressure_read(int cycle) {
  int kpa = 240 + cycle * (trouble == OVERPRESSURE ? 70 : 2);
  if (kpa > 450) console_log("wrn", "pressure", "%d kPa is above the working range", kpa);
  ASSERT(kpa < 650, "relief valve did not open at %d kPa", kpa);
  return kpa;
}

static inline void valve_write(struct valve *valve, uint32_t position) {
  *valve->control = position;
}

NOINLINE int valve_move(struct valve *valve, int position) {
#if PATCH >= 2
  if (position > 100) position = 100;
  console_log("dbg", "valve", "moving from %d%% to %d%%", valve->position, position);
#endif
  valve_write(valve, (uint32_t)position);
  valve->position = position;
  return position;
}

NOINLINE void alarm_raise(int code) {
  alarm_callback(code);
  alarm_at_ms = 0;
}

void board_on_tick(void) {
  if (alarm_at_ms && board_uptime_ms() >= alarm_at_ms) alarm_raise(7);
}

NOINLINE void control_cycle(int cycle) {
  struct flow_window window;
  int kpa = pressure_read(cycle);
  int rate = flow_update(&window, cycle);
  if (trouble == VALVE_UNPLUGGED && cycle == 5) {
    console_log("err", "valve", "no answer from the expander, probing its second address");
    inlet.control = (uint32_t *)0x3f000010;
  }
  if (trouble == ALARM_UNSET && cycle == 5) {
    LOG_WRN("tank is low, alarm in 100 ms");
    alarm_at_ms = board_uptime_ms() + 100;
  }
  int position = valve_move(&inlet, 40 + cycle * 4);
  LOG_INF("cycle %d: %d kPa, %d l/h, valve %d%%", cycle, kpa, rate, position);
}

int main(void) {
  trouble = (enum trouble)board_boot_argument();
  board_start_clock();
  board_printf("*** Booting pump v1.4.%d ***\n", PATCH);
  LOG_INF("controller ready, zone 3 is due");
  for (int cycle = 1; cycle <= 8; cycle++) {
    board_sleep_ms(250);
    control_cycle(cycle);
  }
  LOG_INF("zone 3 watered, powering down");
  return 0;
}
