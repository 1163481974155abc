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

/* Never called: it has the compiler check the arguments against the format. */
int ft_check_format_(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define FT_INTERN_FORMAT_(name, ...)                               \
  FT_INTERN_(name, FT_LOG_MODULE "\x1f" FT_FIRST_(__VA_ARGS__, 0)); \
  (void)sizeof(ft_check_format_(__VA_ARGS__))

#endif
