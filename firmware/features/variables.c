#include "fieldtrace.h"

/* The linker defines these for a section whose name is an identifier. They are NULL if nothing is marked. */
extern const ft_region __start_ft_crash_variables[] __attribute__((weak));
extern const ft_region __stop_ft_crash_variables[] __attribute__((weak));

void ft_save_variables(ft_dump *dump) {
  for (const ft_region *marked = __start_ft_crash_variables; marked < __stop_ft_crash_variables; marked++) {
    ft_dump_memory(dump, marked->start, ft_size_of(marked));
  }
}
