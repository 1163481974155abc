/* The update client. It runs inside ft_net_run(), and needs net/update.c, net/download.c and net/sha256.c. */
#ifndef FIELDTRACE_UPDATE_H
#define FIELDTRACE_UPDATE_H

#include "net.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FT_UPDATE_BLOCK_BYTES 512
#define FT_UPDATE_NOTE_BYTES 128

/* The slot for a new image, and the bootloader. Offsets count from where the image starts. */
typedef struct {
  uint32_t (*capacity)(void);
  /* Runs before a download from offset 0, to clear what the bootloader keeps outside the image. */
  bool (*prepare)(void);
  /* Erases the sector that starts here, and returns its size, or 0 if that failed. */
  uint32_t (*erase)(uint32_t offset);
  /* One aligned block of FT_UPDATE_BLOCK_BYTES, once after each erase. */
  bool (*write)(uint32_t offset, const void *block);
  bool (*read)(uint32_t offset, void *data, size_t size);

  /* FT_UPDATE_NOTE_BYTES that outlast a loss of power and a change of image. A save happens whole or not at all. */
  bool (*load_note)(void *note);
  bool (*save_note)(const void *note);

  /* Has the bootloader start the slot's image once, and go back at the next reset unless that is confirmed. */
  bool (*try_image)(void);
  bool (*is_confirmed)(void); /* Of the running image. */
  bool (*confirm)(void);
  void (*reset)(void);
} ft_update_port;

typedef struct {
  const ft_update_port *port;

  /* All that follows may be left zero. */
  uint32_t check_seconds; /* Default: 3600. */
  uint32_t trial_seconds; /* A new image that is not confirmed by then resets, and so is reverted. Default: 900. */
  uint32_t range_bytes;   /* Of one request, and between two notes of the progress. Default: 32 KiB. */
  /* Asked every few seconds while a checked image waits. True resets the device. Default: at once. */
  bool (*may_install)(const char *version);
  /* Asked in a new image once it has reached the server, until it says true. Only then is the image confirmed. */
  bool (*is_healthy)(void);
} ft_update_config;

/* Why an update was given up. The server is told, and shows it on the rollout. */
typedef enum {
  FT_UPDATE_REVERTED = 1, /* The new image ran, and was not confirmed. */
  FT_UPDATE_NOT_STARTED,  /* The bootloader refused it, or it failed before ft_update_start(). */
  FT_UPDATE_BAD_CHECKSUM,
  FT_UPDATE_TOO_LARGE,
  FT_UPDATE_FLASH_ERROR,
  FT_UPDATE_WRONG_VERSION /* It runs, and calls itself by another version than that of its release. */
} ft_update_failure;

/* Call it after ft_net_start(). ft_configuration needs its hardware version, software type and software version. */
void ft_update_start(const ft_update_config *config);
/* Asks for an update at the next ft_net_run(). Any thread may call it. */
void ft_update_check_now(void);
/* The name under which the server knows a failure. */
const char *ft_update_failure_name(ft_update_failure failure);

#ifdef __cplusplus
}
#endif

#endif
