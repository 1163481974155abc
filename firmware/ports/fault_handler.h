/* What the fault handlers of all CPUs have in common. */
#ifndef FIELDTRACE_FAULT_HANDLER_H
#define FIELDTRACE_FAULT_HANDLER_H

#include "fieldtrace.h"

/* The faulting stack may be the trouble, so the handler runs on its own. Raise this if the crash callbacks need more. */
#ifndef FT_FAULT_STACK_BYTES
#ifdef __OPTIMIZE__
#define FT_FAULT_STACK_BYTES 768
#else
#define FT_FAULT_STACK_BYTES 1280
#endif
#endif

/* NULL unless features/cause.c is linked. */
#pragma weak ft_add_cause

static inline void ft_handle_fault(ft_report *report) {
  if (ft_configuration.on_crash) ft_configuration.on_crash();
  ft_add_running_thread(report);
  if (ft_add_cause) ft_add_cause(report, NULL);
  ft_save_report(report);
  if (ft_configuration.reset) ft_configuration.reset();
}

#endif
