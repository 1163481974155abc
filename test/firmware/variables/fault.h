#define NOINLINE __attribute__((noinline))
#define INLINE static inline __attribute__((always_inline))

/* An undefined instruction, with a name for the debugger to stop at. */
#ifdef __arm__
#define FAULT() __asm__ volatile(".global fault\nfault: udf #0" ::: "memory")
#else
#define FAULT() __asm__ volatile(".global fault\nfault: unimp" ::: "memory")
#endif
