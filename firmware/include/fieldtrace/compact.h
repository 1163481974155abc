/* The machinery behind FT_LOG, FT_TRACE_LOG and FT_ASSERT. Nothing here is for direct use. */
#ifndef FIELDTRACE_COMPACT_H
#define FIELDTRACE_COMPACT_H

#include <stdint.h>

/* Three bits for each argument, the first lowest. */
enum { FT_ARG_NONE_, FT_ARG_32_, FT_ARG_64_, FT_ARG_DOUBLE_, FT_ARG_TEXT_ };

struct ft_no_argument_;
#define FT_NO_ ((struct ft_no_argument_ *)0)

#ifdef __cplusplus
template <typename T> char (&ft_type_of_(T))[1 + (sizeof(T) > 4 ? FT_ARG_64_ : FT_ARG_32_)];
char (&ft_type_of_(struct ft_no_argument_ *))[1 + FT_ARG_NONE_];
char (&ft_type_of_(float))[1 + FT_ARG_DOUBLE_];
char (&ft_type_of_(double))[1 + FT_ARG_DOUBLE_];
char (&ft_type_of_(long double))[1 + FT_ARG_DOUBLE_];
char (&ft_type_of_(char *))[1 + FT_ARG_TEXT_];
char (&ft_type_of_(const char *))[1 + FT_ARG_TEXT_];
#define FT_TYPE_(x) ((uint32_t)sizeof(ft_type_of_(x)) - 1)
#else
/* The conditional gives x the type that it is passed as: arrays decay, and small integers are promoted. */
#define FT_IS_(x, type) __builtin_types_compatible_p(__typeof__(0 ? 0 : (x)), type)
#define FT_TYPE_(x)                                                                        \
  ((uint32_t)(FT_IS_(x, struct ft_no_argument_ *)                              ? FT_ARG_NONE_   \
              : FT_IS_(x, char *) || FT_IS_(x, const char *)                   ? FT_ARG_TEXT_   \
              : FT_IS_(x, float) || FT_IS_(x, double) || FT_IS_(x, long double) ? FT_ARG_DOUBLE_ \
              : sizeof(__typeof__(0 ? 0 : (x))) > 4                            ? FT_ARG_64_     \
                                                                               : FT_ARG_32_))
#endif

#define FT_PACK_TYPES_(format, a, b, c, d, e, f, g, h, i, j, too_many, ...)                                     \
  (FT_TYPE_(a) | FT_TYPE_(b) << 3 | FT_TYPE_(c) << 6 | FT_TYPE_(d) << 9 | FT_TYPE_(e) << 12 | FT_TYPE_(f) << 15 | \
   FT_TYPE_(g) << 18 | FT_TYPE_(h) << 21 | FT_TYPE_(i) << 24 | FT_TYPE_(j) << 27 |                              \
   0 * (uint32_t)sizeof(char[FT_TYPE_(too_many) ? -1 /* At most 10 arguments. */ : 1]))
#define FT_TYPES_(...) \
  FT_PACK_TYPES_(__VA_ARGS__, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, FT_NO_, 0)

/* Standard C has no empty __VA_ARGS__, so these are always given one argument more. */
#define FT_FIRST_(first, ...) first
#define FT_REST_(first, ...) __VA_ARGS__

#define FT_QUOTE_(x) #x
#define FT_STRING_(x) FT_QUOTE_(x)

/* A section each, because C++ cannot put the statics of inline and ordinary functions into the same one. */
#define FT_INTERN_(name, text) \
  static const char name[] __attribute__((section(".fieldtrace_fmt." FT_STRING_(__COUNTER__)))) = text
#define FT_ID_(name) ((uint32_t)(uintptr_t)(name))

/*
 * Whether a format may have a precision on %s, whose text then need not end in a NUL. Only such a format is also put
 * into flash, where the SDK reads how many bytes to take. The compiler works this out, and a wrong yes costs only flash.
 */
#ifdef __clang__
/* Clang does not evaluate strstr(), so this looks for a '%', a '.' and an 's' in that order. */
#define FT_BOUNDS_TEXT_(f) (__builtin_strchr(__builtin_strchr(__builtin_strchr(f "%.s", '%'), '.'), 's')[1] != 0)
#else
#define FT_HAS_(f, part) (__builtin_strstr(f, part) != 0)
#define FT_BOUNDS_TEXT_(f)                                                                                      \
  (FT_HAS_(f, ".") && (FT_HAS_(f, "*s") || FT_HAS_(f, ".s") || FT_HAS_(f, "0s") || FT_HAS_(f, "1s") ||           \
                       FT_HAS_(f, "2s") || FT_HAS_(f, "3s") || FT_HAS_(f, "4s") || FT_HAS_(f, "5s") ||           \
                       FT_HAS_(f, "6s") || FT_HAS_(f, "7s") || FT_HAS_(f, "8s") || FT_HAS_(f, "9s")))
#endif
/* Among the types: ft_next_precision_ and the format come before the arguments. */
#define FT_WITH_FORMAT_ 0x40000000u
#define FT_NO_PRECISION_ (-1)

/* A place in a format. Inside a conversion, `precision` is as far as it has been read. */
typedef struct {
  const char *next;
  int precision, is_inside;
} ft_format_reader_;
typedef int (*ft_format_step_)(ft_format_reader_ *format, int last_integer);

/* Goes past what takes the next argument, a '*' or a conversion's letter, and says whether that is an 's'. */
static inline int ft_next_precision_(ft_format_reader_ *format, int last_integer) {
  /* A bit for each letter from 'a' that is a size and no conversion: h, j, l, q, t and z. */
  const uint32_t sizes = 0x2090a80;
  /* Only a '*' after the '.' leaves a conversion open with a precision of 0. */
  if (format->is_inside && format->precision == 0) format->precision = last_integer;
  for (char c; (c = *format->next) != 0;) {
    uint32_t digit = (uint32_t)(c - '0'), letter = (uint32_t)((c | 0x20) - 'a');
    format->next++;
    if (c == '%') {
      format->is_inside = !format->is_inside;
      format->precision = FT_NO_PRECISION_;
    } else if (!format->is_inside) {
      continue;
    } else if (c == '.') {
      format->precision = 0;
    } else if (digit < 10) {
      if ((uint32_t)format->precision < 1000) format->precision = format->precision * 10 + (int)digit;
    } else if (c == '*' || (letter < 26 && !(sizes >> letter & 1))) {
      format->is_inside = c == '*';
      return c == 's';
    }
  }
  return 0;
}

/* Calls a function with the arguments in the parentheses `own`, then with the types and the values. */
#define FT_SPREAD_(...) __VA_ARGS__
#define FT_PASS_(function, own, flags, ...)                                                                            \
  (FT_BOUNDS_TEXT_(FT_FIRST_(__VA_ARGS__, 0))                                                                          \
       ? function(FT_SPREAD_ own, (flags) | FT_WITH_FORMAT_ | FT_TYPES_(__VA_ARGS__), ft_next_precision_, __VA_ARGS__) \
       : function(FT_SPREAD_ own, (flags) | FT_TYPES_(__VA_ARGS__), FT_REST_(__VA_ARGS__, 0)))

/* Never called: it has the compiler check the arguments against the format. */
int ft_check_format_(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define FT_INTERN_FORMAT_(name, ...)                               \
  FT_INTERN_(name, FT_LOG_MODULE "\x1f" FT_FIRST_(__VA_ARGS__, 0)); \
  (void)sizeof(ft_check_format_(__VA_ARGS__))

#endif
