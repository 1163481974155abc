/* Sending what is waiting: a saved crash first, then events in their order. Use these from one thread. */
#ifndef FIELDTRACE_UPLOAD_H
#define FIELDTRACE_UPLOAD_H

#include "config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FT_MIN_CHUNK_BYTES 20
#define FT_MAX_CHUNK_BYTES 268

/*
 * Writes the next chunk into the buffer and returns its size: 0 if nothing is waiting or the buffer is under 20 bytes.
 * The same data comes again until ft_chunk_sent() is called. The buffer's size may differ from call to call.
 */
size_t ft_next_chunk(void *buffer, size_t size);
/* The chunk from ft_next_chunk() has arrived. A message is cleared when its last chunk has. */
void ft_chunk_sent(void);
/*
 * Starts the current message again. A link that sends many chunks at once confirms all but a message's last as it takes
 * them, and then calls ft_chunk_sent() if they arrived, or this if they did not.
 */
void ft_rewind_message(void);
#define FT_IS_LAST_CHUNK(chunk) ((*(const uint8_t *)(chunk) & 1) != 0)

/* Whether ft_next_chunk() has something to give. */
static inline bool ft_has_data(void) {
  uint8_t chunk[FT_MIN_CHUNK_BYTES];
  return ft_next_chunk(chunk, sizeof chunk) != 0;
}

/* Counts an upload for the health metrics. ft_upload() does so by itself. */
extern uint32_t ft_upload_counts_[2];
static inline void ft_count_upload(bool has_worked) { ft_upload_counts_[has_worked]++; }

/* Returns true once the chunk is delivered. */
typedef bool (*ft_send)(const void *chunk, size_t size, void *context);

typedef struct {
  uint32_t chunks, bytes, messages;
} ft_upload_stats;

/*
 * Sends until nothing waits (true) or a send fails (false); the next call goes on from there. `chunk_size` is at least
 * 20. What was sent is added to `stats`, which may be NULL.
 */
bool ft_upload(ft_send send, void *context, size_t chunk_size, ft_upload_stats *stats);

#ifdef __cplusplus
}
#endif

#endif
