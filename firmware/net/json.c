/* Just enough JSON to pick values from the server's answers. */
#include "net.h"

static const char *skip_spaces(const char *at) {
  while (*at && (uint8_t)*at <= ' ') at++;
  return at;
}

/* From a string's opening quote to its closing one, or to the end of the text. */
static const char *end_of_string(const char *at) {
  for (at++; *at && *at != '"'; at++) {
    if (*at == '\\' && at[1]) at++;
  }
  return at;
}

const char *ft_json_member(const char *object, const char *name) {
  if (!object || *(object = skip_spaces(object)) != '{') return NULL;
  size_t length = strlen(name);
  int depth = 1;
  for (const char *at = object + 1; *at && depth > 0; at++) {
    if (*at == '{' || *at == '[') depth++;
    if (*at == '}' || *at == ']') depth--;
    if (*at != '"') continue;
    const char *start = at + 1;
    at = end_of_string(at);
    if (!*at) break;
    const char *next = skip_spaces(at + 1);
    bool is_named = (size_t)(at - start) == length && memcmp(start, name, length) == 0;
    if (depth == 1 && is_named && *next == ':') return skip_spaces(next + 1);
  }
  return NULL;
}

bool ft_json_text(const char *value, char *text, size_t size) {
  size_t length = 0;
  const char *end = value && *value == '"' ? end_of_string(value) : "";
  bool fits = *end;
  while (fits && ++value < end) {
    /* The server escapes nothing else in a text that is one line. */
    if (*value == '\\') fits = strchr("\"\\/", *++value) != NULL;
    if (length == size - 1) fits = false;
    else text[length++] = *value;
  }
  text[fits ? length : 0] = 0;
  return fits;
}

uint32_t ft_number_at(const char *text) {
  uint32_t number = 0;
  for (; text && *text >= '0' && *text <= '9'; text++) {
    number = number >= UINT32_MAX / 10 ? UINT32_MAX : number * 10 + (uint32_t)(*text - '0');
  }
  return number;
}

int ft_hex_digit(int c) {
  return c >= '0' && c <= '9' ? c - '0' : c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}
