/* What the files of the update client share. */
#ifndef FIELDTRACE_UPDATE_INTERNAL_H
#define FIELDTRACE_UPDATE_INTERNAL_H

#include <fieldtrace/update.h>

#include "net.h"

enum { PHASE_NONE, PHASE_DOWNLOADING, PHASE_HANDED_OVER, PHASE_ON_TRIAL, PHASE_OVER };

typedef struct {
  uint8_t sha256[32];
  char rollout[32]; /* Empty from a server that names none. */
  char version[48];
  uint32_t size;
} ft_offer;

/* One image writes it and another reads it, so the layout never changes. */
typedef struct {
  uint8_t layout, phase;
  uint8_t failure;     /* An ft_update_failure, or 0. */
  uint8_t tries;       /* Downloads that went wrong. */
  uint32_t old_image;  /* Stands for the image that began the download. */
  uint32_t safe_bytes; /* The slot is right up to here, where a sector starts or the image ends. */
  ft_offer offer;
} ft_update_note;
typedef char ft_note_has_its_size[sizeof(ft_update_note) == FT_UPDATE_NOTE_BYTES ? 1 : -1];

/* update.c */
extern struct ft_update {
  const ft_update_config *config;
  ft_update_note note;
  uint32_t written, erased; /* The ends of what is so in the slot. */
  char path[160];           /* Of the image, below API_ROOT. Empty unless the last answer offered it. */
} ft_update;

bool ft_update_save(void);

/* download.c */
typedef enum { RANGE_STORED, RANGE_NOT_RECEIVED, RANGE_NOT_STORED } ft_range_result;
ft_range_result ft_download_range(void);

/* sha256.c. Of the first bytes that `read` gives. False if that fails. */
bool ft_sha256(bool (*read)(uint32_t offset, void *data, size_t size), uint32_t size, uint8_t digest[32]);

#endif
