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
