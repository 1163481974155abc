/* The least that runs `main` on QEMU's mps2 and RISC-V "virt" machines, with either compiler. */
#include <stddef.h>

extern char data_load[], data_start[], data_end[], stack_top[];
int main(void);

__attribute__((used)) void *memcpy(void *to, const void *from, size_t size) {
  for (size_t i = 0; i < size; i++) ((volatile char *)to)[i] = ((const char *)from)[i];
  return to;
}

__attribute__((used)) void *memset(void *to, int byte, size_t size) {
  for (size_t i = 0; i < size; i++) ((volatile char *)to)[i] = (char)byte;
  return to;
}

/* Named as Zephyr's, where backtraces end. */
__attribute__((used)) void z_thread_entry(void) {
#ifdef __ARM_FP
  *(volatile unsigned *)0xe000ed88 |= 0xf << 20;
#endif
  memcpy(data_start, data_load, (size_t)(data_end - data_start));
  main();
  for (;;) continue;
}

#ifdef __arm__
void __aeabi_memcpy(void *, const void *, size_t) __attribute__((alias("memcpy")));
void __aeabi_memcpy4(void *, const void *, size_t) __attribute__((alias("memcpy")));
void __aeabi_memcpy8(void *, const void *, size_t) __attribute__((alias("memcpy")));
void __aeabi_memclr4(void *to, size_t size) { memset(to, 0, size); }
void __aeabi_memclr8(void *to, size_t size) { memset(to, 0, size); }
void __aeabi_unwind_cpp_pr0(void) {}

__attribute__((section(".start"), used)) static const struct {
  char *stack;
  void (*reset)(void);
} vectors = {stack_top, z_thread_entry};
#else
__asm__(".pushsection .start, \"ax\"\n"
        "la sp, stack_top\n"
        "call z_thread_entry\n"
        ".popsection\n");
#endif
