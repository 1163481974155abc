#include "internal.h"

#define SIZE_BYTES 2

uint8_t *ft_ring_at(const ft_ring *ring, uint32_t position) {
  /* Not a remainder: a Cortex-M0 cannot divide. */
  while (position >= ring->size) position -= ring->size;
  return ring->bytes + position;
}

uint32_t ft_ring_size_at(const ft_ring *ring, uint32_t position) {
  return (uint32_t)(*ft_ring_at(ring, position) | *ft_ring_at(ring, position + 1) << 8);
}

uint32_t ft_ring_position(const ft_ring *ring, uint32_t number) {
  uint32_t position = ring->head;
  for (number -= ring->first; number; number--) position += SIZE_BYTES + ft_ring_size_at(ring, position);
  return position;
}

void ft_ring_remove_oldest(ft_ring *ring) {
  uint32_t size = SIZE_BYTES + ft_ring_size_at(ring, ring->head);
  ring->head = (uint32_t)(ft_ring_at(ring, ring->head + size) - ring->bytes);
  ring->used -= size;
  ring->first++;
}

static void append(ft_out *out, uint8_t byte) {
  ft_ring *ring = (ft_ring *)out;
  while (ring->used + out->count >= ring->size) {
    if (ring->used <= ring->pinned) return;
    ft_ring_remove_oldest(ring);
  }
  *ft_ring_at(ring, ring->head + ring->used + out->count) = byte;
}

ft_out *ft_ring_begin(ft_ring *ring, const ft_buffer *buffer) {
  ring->bytes = buffer->bytes;
  ring->size = (uint32_t)buffer->size;
  ring->out.sink = append;
  ring->out.count = SIZE_BYTES;
  return &ring->out;
}

bool ft_ring_commit(ft_ring *ring) {
  uint32_t total = ring->out.count, size = total - SIZE_BYTES;
  if (ring->used + total > ring->size) return false;
  ring->out.count = 0;
  ft_put_bytes(&ring->out, &size, SIZE_BYTES);
  ring->used += total;
  if (ring->pinned) ring->pinned += total;
  ring->next++;
  return true;
}

void ft_ring_copy(ft_out *out, const ft_ring *ring, uint32_t position, uint32_t size) {
  while (size--) ft_put(out, *ft_ring_at(ring, position++));
}
