/* A device on the host, for unit tests. Each test is a process of its own, so the SDK starts fresh. */
#ifndef RIG_H
#define RIG_H

#include <fieldtrace.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                \
  do {                                                                  \
    if (!(condition)) {                                                 \
      fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);   \
      exit(1);                                                          \
    }                                                                   \
  } while (0)

extern struct rig {
  uint64_t uptime_ms, unix_ms;
  int saved_lines, heartbeats, erases, locks;
  size_t backing_capacity, backed_messages;
  uint8_t flash[1024];
} rig;

/* Declared as the device's only RAM. */
extern uint32_t rig_ram[256];

typedef struct {
  const char *name;
  void (*run)(void);
} rig_test;
extern const rig_test rig_tests[];

/* Prints all that is waiting as console lines, for the TypeScript side to decode. */
void rig_upload(size_t chunk_size);
void rig_putc(char c);
/* A division by zero, with its exception frame in rig_ram. */
ft_fault rig_fault(void);

#endif
