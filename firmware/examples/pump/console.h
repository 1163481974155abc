/* Logs, asserts and fault reports in the text formats of a Zephyr console, for firmware that has no Zephyr in it. */
#ifndef CONSOLE_H
#define CONSOLE_H

#include <stdbool.h>

#include "board.h"

void console_log(const char *level, const char *module, const char *format, ...) __attribute__((format(printf, 3, 4)));

#define LOG_DBG(...) console_log("dbg", LOG_MODULE, __VA_ARGS__)
#define LOG_INF(...) console_log("inf", LOG_MODULE, __VA_ARGS__)
#define LOG_WRN(...) console_log("wrn", LOG_MODULE, __VA_ARGS__)
#define LOG_ERR(...) console_log("err", LOG_MODULE, __VA_ARGS__)

void assert_post_action(void);

#define ASSERT(condition, ...)                                                         \
  do {                                                                                 \
    if (!(condition)) {                                                                \
      board_printf("ASSERTION FAIL [%s] @ %s:%d\n\t", #condition, __FILE__, __LINE__); \
      board_printf(__VA_ARGS__);                                                       \
      board_printf("\n");                                                              \
      assert_post_action();                                                            \
    }                                                                                  \
  } while (0)

/* The ways in which Zephyr's releases and configurations differ in what they report. */
struct report_options {
  bool omit_callee_registers;
  bool sp_is_frame_address;
  const char *thread_name;
  const void *process_stack_top;
  /* Adds blocks to the coredump with console_dump_bytes() and console_dump_memory(). */
  void (*dump_more)(void);
};
extern struct report_options report_options;

void console_dump_bytes(const void *bytes, uint32_t size);
void console_dump_memory(const void *start, const void *end);

#endif
