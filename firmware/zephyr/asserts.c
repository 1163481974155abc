/*
 * __ASSERT prints its expression, place and message, and then panics. The linker sends both calls through here, so the
 * firmware may still have its own assert_print() and assert_post_action().
 */
#include <string.h>
#include <zephyr/sys/printk.h>

#include "module.h"

#define HEADING "ASSERTION FAIL"
enum { EXPRESSION, FILE_NAME, MESSAGE };

static ft_cause cause;
static char message[80];

void __real_assert_print(const char *format, ...);

/* Its arguments are those that the options CONFIG_ASSERT_NO_* leave. */
static void note_heading(const char *format, va_list arguments) {
  const char *expression = strchr(format, '[') ? va_arg(arguments, const char *) : NULL;
  const char *file = strchr(format, '@') ? va_arg(arguments, const char *) : NULL;
  int line = file ? va_arg(arguments, int) : 0;
  cause = (ft_cause){FT_CAUSE_ASSERT, (uint32_t)line, NULL, {expression, file, NULL}};
  if (expression) __real_assert_print(format, expression, file, line);
  else __real_assert_print(format, file, line);
}

/* False if it is too long to be passed on whole. */
static bool note_message(const char *format, va_list arguments) {
  bool is_whole = vsnprintk(message, sizeof message, format, arguments) < (int)sizeof message;
  if (is_whole) __real_assert_print("%s", message);
  cause.texts[MESSAGE] = message;
  return is_whole;
}

void __wrap_assert_print(const char *format, ...) {
  va_list arguments, again;
  va_start(arguments, format);
  va_copy(again, arguments);
  /* A user thread may not write here. Its assertion is found in the log lines, if it reaches them. */
  if (k_is_user_context()) vprintk(format, again);
  else if (strncmp(format, HEADING, sizeof HEADING - 1) == 0) note_heading(format, arguments);
  else if (!note_message(format, arguments)) vprintk(format, again);
  va_end(again);
  va_end(arguments);
}

#ifdef CONFIG_ASSERT_NO_FILE_INFO
void __real_assert_post_action(void);

void __wrap_assert_post_action(void) {
  if (!k_is_user_context()) ft_set_cause(&cause);
  __real_assert_post_action();
}
#else
void __real_assert_post_action(const char *file, unsigned int line);

void __wrap_assert_post_action(const char *file, unsigned int line) {
  if (!k_is_user_context()) {
    cause.texts[FILE_NAME] = file;
    cause.number = line;
    ft_set_cause(&cause);
  }
  __real_assert_post_action(file, line);
}
#endif
