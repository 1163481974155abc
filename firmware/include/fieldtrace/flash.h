/* Crashes and events in a part of the flash, where they outlast a loss of power. It needs features/flash.c. */
#ifndef FIELDTRACE_FLASH_H
#define FIELDTRACE_FLASH_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Offsets count from the start of that part. The functions are never called from the fault handler. */
typedef struct {
  uint32_t size;         /* A multiple of sector_bytes. */
  uint32_t sector_bytes; /* What erase() clears. */
  uint32_t block_bytes;  /* The least that can be written: a power of two up to FT_MAX_BLOCK_BYTES. */
  uint8_t erased_byte;
  bool (*erase)(uint32_t offset);
  /* Whole, aligned blocks, each written once after an erase. */
  bool (*write)(uint32_t offset, const void *data, size_t size);
  bool (*read)(uint32_t offset, void *data, size_t size);
} ft_flash;

/* For `event_backing`. */
extern const ft_event_backing ft_flash_backing;

/*
 * Call it before ft_init(). It finds the messages that wait, and moves a saved crash behind them. False if the sizes
 * make no sense; the events then stay in RAM.
 */
bool ft_flash_start(const ft_flash *flash);
/* How many bytes were ever queued. That differs from one power-up to the next, so it serves as ft_init()'s entropy. */
uint32_t ft_flash_position(void);

#ifdef __cplusplus
}
#endif

#endif
