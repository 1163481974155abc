/* The Fieldtrace SDK: crashes, logs, trace events and metrics from firmware. C99 or C++, with GCC or Clang. */
#ifndef FIELDTRACE_H
#define FIELDTRACE_H

#include "fieldtrace/config.h"
#include "fieldtrace/console.h"
#include "fieldtrace/crash.h"
#include "fieldtrace/flash.h"
#include "fieldtrace/log.h"
#include "fieldtrace/metrics.h"
#include "fieldtrace/upload.h"
#include "fieldtrace/watchdog.h"

#endif
