/* Loses values in the ways that GDB does not notice. */
#include "fault.h"

volatile int sink = 5;

NOINLINE int note(int value) {
  return sink += value;
}

/* It never returns, so on Arm the compiler uses the caller's registers without saving them. */
NOINLINE __attribute__((noreturn)) void halt(void) {
  int a = note(100), b = note(200), c = note(300), d = note(400);
  note(0);
  FAULT();
  for (;;) sink = note(a) + b * c + d;
}

NOINLINE void check(int limit) {
  if (sink > limit) halt();
}

int main(void) {
  int first = note(1), second = note(2), third = note(3), fourth = note(4);
  check(0);
  return note(first) + note(second) * note(third) + note(fourth);
}
