#include "internal.h"

void ft_put(ft_out *out, uint32_t byte) {
  out->sink(out, (uint8_t)byte);
  out->count++;
}

void ft_put_bytes(ft_out *out, const void *data, size_t size) {
  const uint8_t *bytes = data;
  while (size--) ft_put(out, *bytes++);
}

void ft_put_number(ft_out *out, uint32_t first, const void *value, size_t size) {
  ft_put(out, first);
  while (size--) ft_put(out, ((const uint8_t *)value)[size]);
}

void ft_put_head(ft_out *out, uint32_t major, uint32_t value) {
  uint32_t log_size = value > 0xffff ? 2 : value > 0xff;
  if (value < 24) ft_put(out, major | value);
  else ft_put_number(out, major | (24 + log_size), &value, 1u << log_size);
}

void ft_put_uint(ft_out *out, uint32_t value) {
  ft_put_head(out, CBOR_UNSIGNED, value);
}

void ft_put_int(ft_out *out, int64_t value) {
  uint32_t major = value < 0 ? CBOR_NEGATIVE : CBOR_UNSIGNED;
  if (value < 0) value = ~value;
  if (value >> 32) ft_put_number(out, major | 27, &value, 8);
  else ft_put_head(out, major, (uint32_t)value);
}

void ft_put_byte_string(ft_out *out, const void *data, size_t size) {
  ft_put_head(out, CBOR_BYTES, (uint32_t)size);
  ft_put_bytes(out, data, size);
}

void ft_put_cut_text(ft_out *out, const char *text, int limit) {
  int length = 0;
  if (!text) {
    ft_put(out, CBOR_NULL);
    return;
  }
  while (length < limit && text[length]) length++;
  ft_put_head(out, CBOR_TEXT, (uint32_t)length);
  ft_put_bytes(out, text, (size_t)length);
}

void ft_put_text(ft_out *out, const char *text) {
  ft_put_cut_text(out, text, FT_LOG_TEXT_BYTES);
}

void ft_put_field(ft_out *out, uint32_t key, uint32_t array_head) {
  ft_put(out, key);
  ft_put(out, array_head);
}

uint32_t ft_crc32(uint32_t crc, const void *data, size_t size) {
  const uint8_t *bytes = data;
  crc = ~crc;
  while (size--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320u & -(crc & 1));
  }
  return ~crc;
}
