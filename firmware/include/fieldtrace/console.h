/* Lines of text that may be mixed into any console, for `fieldtrace attach` and `decode`. They need ports/console.c. */
#ifndef FIELDTRACE_CONSOLE_H
#define FIELDTRACE_CONSOLE_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes a character. Lines end in '\n'. */
typedef void (*ft_putc)(char c);

void ft_print_chunk(const void *chunk, size_t size, ft_putc put);
/* Prints the log lines that ft_log_read() would give. */
void ft_log_print(ft_putc put);
/* For debugging: prints the values so far. They are not reset, and a server keeps them only as a log line. */
void ft_metrics_print(ft_putc put);

#ifdef __cplusplus
}
#endif

#endif
