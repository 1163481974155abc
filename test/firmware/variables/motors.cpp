// Base classes that do not lie at the start of their object, and a fault inside an inlined lambda.
#include <stdint.h>

#include "fault.h"

struct Named {
  int id = 7;
};
struct Limited {
  int16_t limit = -9;
};
struct Powered {
  int watts = 40;
};

volatile int sink = 2;

struct Motor : Named, Limited, virtual Powered {
  NOINLINE int spin(int turns) {
    int64_t odometer = sink;
    auto step = [=](int by) {
      FAULT();
      return by + turns + static_cast<int>(odometer) + id;
    };
    return step(sink) + sink;
  }
};

Motor *volatile motor, *volatile no_motor;
Limited *volatile limited;
Powered *volatile powered;

extern "C" int main() {
  Motor own;
  motor = &own;
  limited = &own;
  powered = &own;
  return motor->spin(sink) + (no_motor != nullptr);
}
