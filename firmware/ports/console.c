/* The console as a transport. Binary data goes as lines: "#F", a letter for its kind, ':', base64 without padding, '#'. */
#include "../src/internal.h"

typedef struct {
  ft_out out;
  ft_putc put;
  uint32_t bits, bit_count;
} line;

static void put_digit(line *text, uint32_t value) {
  value &= 63;
  text->put((char)(value < 26 ? value + 'A' : value < 52 ? value - 26 + 'a' : value < 62 ? value - 52 + '0' : value * 4 - 205));
}

static void encode(ft_out *out, uint8_t byte) {
  line *text = (line *)out;
  text->bits = text->bits << 8 | byte;
  for (text->bit_count += 8; text->bit_count >= 6;) put_digit(text, text->bits >> (text->bit_count -= 6));
}

static void put_characters(ft_putc put, uint32_t characters) {
  for (; characters; characters >>= 8) put((char)characters);
}

/* Without data, the line holds the metrics. */
static void print(uint32_t kind, const void *data, size_t size, ft_putc put) {
  line text = {{encode, 0}, put, 0, 0};
  put_characters(put, '#' | 'F' << 8 | kind << 16 | (uint32_t)':' << 24);
  if (data) ft_put_bytes(&text.out, data, size);
  else ft_put_metrics(&text.out);
  if (text.bit_count) put_digit(&text, text.bits << (6 - text.bit_count));
  put_characters(put, '#' | '\n' << 8);
}

void ft_print_chunk(const void *chunk, size_t size, ft_putc put) {
  print('T', chunk, size, put);
}

/* Takes no lock, since a console is slow: a value that an interrupt changes meanwhile may come out wrong. */
void ft_metrics_print(ft_putc put) {
  print('M', NULL, 0, put);
}

void ft_log_print(ft_putc put) {
  ft_log_entry entry;
  while (ft_log_read(&entry)) {
    size_t size = offsetof(ft_log_entry, data) - offsetof(ft_log_entry, size) + entry.size;
    entry.size = entry.dropped;
    print('L', &entry.size, size, put);
  }
}
