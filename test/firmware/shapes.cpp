// Inlining, templates, lambdas, a static function, and a large function for the linker to discard.
volatile int sink;

namespace plant {

template <typename T> inline __attribute__((always_inline)) T clamp(T value, T limit) {
  if (value > limit) sink = 1;
  return value > limit ? limit : value;
}

struct Valve {
  int position;
  inline __attribute__((always_inline)) void nudge(int by) {
    position = clamp(position + by, 100);
    sink = position;
  }
  __attribute__((noinline)) int open(int steps);
};

int Valve::open(int steps) {
  auto twice = [this](int by) __attribute__((always_inline)) {
    nudge(by);
    nudge(by + sink);
  };
  for (int i = 0; i < steps; i++) twice(i);
  return position;
}

static __attribute__((noinline)) int settle(int value) {
  for (int i = 0; i < sink; i++) value += clamp(sink * i, 7);
  return value;
}

}  // namespace plant

#define FOUR(x) x x x x
extern "C" void never_called(plant::Valve *valve) {
  FOUR(FOUR(FOUR(valve->nudge(sink);)))
}

extern "C" void start() {
  plant::Valve valve{sink};
  sink = plant::settle(valve.open(sink));
}
