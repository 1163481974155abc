/* What the firmware tells the SDK about itself, and starting the SDK. */
#ifndef FIELDTRACE_CONFIG_H
#define FIELDTRACE_CONFIG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Places a variable in RAM that the start-up code leaves alone. */
#ifndef FT_RETAINED
#ifdef CONFIG_FIELDTRACE
/* The Zephyr module links this last, as far as it can from the low addresses that a bootloader uses. */
#define FT_RETAINED __attribute__((section(".fieldtrace_retained")))
#else
#define FT_RETAINED __attribute__((section(".noinit.fieldtrace")))
#endif
#endif

/* The largest unit in which flash is written. Each byte of it costs one of stack. */
#ifndef FT_MAX_BLOCK_BYTES
#define FT_MAX_BLOCK_BYTES 32
#endif

typedef struct {
  void *bytes;
  size_t size;
} ft_buffer;
#define FT_BUFFER(array) {(array), sizeof(array)}

typedef struct {
  const void *start;
  const void *end; /* Exclusive. */
} ft_region;

/* A queue of messages that survives a reset. ft_poll() moves events into it. */
typedef struct {
  /* A message comes in pieces from offset 0 and counts only once `total` bytes have come. False if it does not fit. */
  bool (*append)(size_t offset, const void *data, size_t size, size_t total);
  /* Copies part of the oldest message, and returns that message's whole size: 0 if there is none. */
  size_t (*read)(size_t offset, void *data, size_t size);
  void (*remove_oldest)(void);
} ft_event_backing;

/* A crash while it is being saved, and a function that adds to it. crash.h has the SDK's own. */
typedef struct ft_dump ft_dump;
typedef void (*ft_crash_part)(ft_dump *dump);
#define FT_CRASH_PARTS 6

/* Each starts as -1, which leaves it out. */
typedef struct {
  int32_t percent, millivolts;
} ft_battery;

struct ft_rtos;

typedef struct {
  /* Required, and also called from the fault handler. If the id is NULL, the upload's X-Device-Id names the device. */
  const char *(*device_id)(void);
  uint64_t (*uptime_ms)(void);

  /* All that follows may be left zero. */
  const char *hardware_version;
  const char *software_type;
  const char *software_version;
  const void *build_id; /* FT_GNU_BUILD_ID or ft_build_descriptor.id */
  size_t build_id_size;

  ft_buffer logs;   /* At most 64 KiB each. */
  ft_buffer events; /* Reboots, trace events and heartbeats wait here; a newer one is dropped when it is full. */
  const ft_event_backing *event_backing;

  /* Declare the buffer FT_RETAINED; or give just a size, and the three functions below. At least 512 bytes. */
  ft_buffer crash;
  /* Storage that outlasts a loss of power. These run in the fault handler: no locks, no interrupts, little stack. */
  void (*crash_erase)(void);
  /* Called after crash_erase() with one block of crash_block_bytes, once for each offset, and for offset 0 last. */
  void (*crash_write)(size_t offset, const void *data, size_t size);
  void (*crash_read)(size_t offset, void *data, size_t size);

  /* Memory that is safe to read. A crash saves nothing from outside it. */
  const ft_region *ram;
  size_t ram_count;
  /* Saved with a crash, after the stack and crash_parts, and as far as there is room. */
  const ft_region *crash_regions;
  size_t crash_region_count;
  size_t crash_stack_bytes; /* Default: 1024 of each stack. */

  uint32_t heartbeat_seconds; /* Default: 3600. */
  uint64_t (*unix_time_ms)(void); /* Returns 0 while the time is not known. */
  void (*on_heartbeat)(void);     /* Runs just before each heartbeat, to set sampled metrics. */
  void (*on_log_saved)(void);
  /* They must work wherever the SDK is called from. Default on Cortex-M: interrupts are masked. */
  uint32_t (*lock)(void);
  void (*unlock)(uint32_t key);

  /* A power of two from 16, the default, to FT_MAX_BLOCK_BYTES. An STM32H7 needs 32. */
  size_t crash_block_bytes;
  /* What a crash holds after the faulting stack, in this order: {ft_save_cpu_registers, ft_save_variables, ...} */
  ft_crash_part crash_parts[FT_CRASH_PARTS];
  const struct ft_rtos *rtos; /* Such as &ft_freertos. */
  /* Runs first in the fault handler, to make the hardware safe: no locks, no interrupts, little stack. */
  void (*on_crash)(void);
  /* Runs after a crash is saved. RISC-V needs it; elsewhere the port resets the chip if it returns. */
  void (*reset)(void);
  /* Something new waits for ft_poll() and an upload. It may be called from an interrupt. */
  void (*on_waiting)(void);
  void (*system_metrics)(void);              /* ft_report_health, which runs after each heartbeat. */
  void (*read_battery)(ft_battery *battery); /* For ft_report_health. */
} ft_config;

/* The firmware defines this. It is a constant in flash so that a crash which tramples RAM cannot take it along. */
extern const ft_config ft_configuration;

/* Defined by ports/fieldtrace.ld, for firmware linked with -Wl,--build-id. It has 20 bytes. */
extern const uint8_t ft_gnu_build_note[];
#define FT_GNU_BUILD_ID (ft_gnu_build_note + 16)

/* Zephyr's binary descriptor 0x5f0, for `fieldtrace build-id --write` to fill in after linking. */
typedef struct {
  uint32_t magic[2];
  uint16_t tag, size;
  uint8_t id[20];
  uint16_t end_tag, end_size;
} ft_descriptor;
extern const ft_descriptor ft_build_descriptor;
#define FT_DEFINE_BUILD_DESCRIPTOR \
  const ft_descriptor ft_build_descriptor = {{0x7ea46046, 0xb9863e5a}, 0x25f0, 20, {0}, 0xffff, 0}

typedef enum {
  FT_REBOOT_UNKNOWN,
  FT_REBOOT_POWER_ON,
  FT_REBOOT_SOFTWARE,
  FT_REBOOT_WATCHDOG,
  FT_REBOOT_FAULT,
  FT_REBOOT_ASSERT,
  FT_REBOOT_PIN,
  FT_REBOOT_BROWNOUT,
  FT_REBOOT_UPDATE,
  FT_REBOOT_USER,
  FT_REBOOT_WAKE
} ft_reboot_reason;

typedef struct {
  uint32_t count; /* Boots since power came on, from 1. */
  uint8_t reason; /* An ft_reboot_reason. */
  uint8_t extra;  /* After a fault: the number of the exception. */
} ft_boot;

/*
 * Call once, early. `hardware_reason` is used unless the last boot left a reason. `entropy` is any number that differs
 * from one power-up to the next; without it, the server may take the first messages of a boot for resends.
 */
void ft_init(ft_reboot_reason hardware_reason, uint32_t entropy);
const ft_boot *ft_this_boot(void);
/* Call before a deliberate reset; the next boot reports it. */
void ft_set_reboot_reason(ft_reboot_reason reason, uint8_t extra);
/* Call every few seconds, from the thread that uploads. It makes heartbeats, queues logs and fills the backing. */
void ft_poll(void);

#ifdef __cplusplus
}
#endif

#endif
