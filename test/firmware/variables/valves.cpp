// Classes, inheritance, references, templates and namespaces.
#include <stdint.h>

#include "fault.h"

namespace plant {

enum class State : uint8_t { closed, opening = 200 };

struct Device {
  int id = 1;
  static int count;
};
int Device::count = 4;

struct Logged : virtual Device {
  int16_t lines = -3;
};

struct Timed : virtual Device {
  uint64_t deadline = 1ull << 60;
};

template <typename T, int N>
struct Ring {
  T items[N];
  int head;
};

class Valve : public Logged, public Timed {
 public:
  virtual NOINLINE int move(int &position, const Ring<float, 2> &recent, State wanted);

 private:
  State state = State::closed;
  int16_t lines = 9;
};

volatile int sink = 2;
Ring<float, 2> pressures = {{1.5f, -0.25f}, 1};

int Valve::move(int &position, const Ring<float, 2> &recent, State wanted) {
  auto step = [&](int by) { return position += by + sink; };
  int reached = step(id);
  state = wanted;
  FAULT();
  return reached + position + recent.head + lines + sink + static_cast<int>(state);
}

template <typename... Rest>
NOINLINE int drive(Valve *valve, int &&start, Rest... rest) {
  int position = start + (rest + ...);
  return valve->move(position, pressures, State::opening) + position + Device::count;
}

}  // namespace plant

extern "C" int main() {
  plant::Valve valve;
  plant::Valve *volatile chosen = &valve;
  return plant::drive(chosen, plant::sink + 10, 1, 'a') + valve.id;
}
