/* Faults on QEMU's RISC-V "virt" machine, and reports it in the format of ESP-IDF's panic handler. */
#include <stdint.h>

#define NOINLINE __attribute__((noinline))
#define UART (*(volatile char *)0x10000000)
#define UART_STATUS (*(volatile char *)0x10000005)
#define POWER (*(volatile uint32_t *)0x100000)

uint32_t stack[512] __attribute__((aligned(16)));
uint32_t saved[32];
volatile int sink;
int *volatile nowhere = (int *)0x40;
int (*volatile callback)(int);

static void put(char character)
{
    while (!(UART_STATUS & 0x20)) continue;
    UART = character;
}

static void print(const char *text)
{
    while (*text) put(*text++);
}

static void print_hex(const char *before, uint32_t value)
{
    print(before);
    for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[(value >> shift) & 15]);
}

void report(uint32_t pc, uint32_t cause, uint32_t address)
{
    print(cause == 1 ? "Guru Meditation Error: Core  0 panic'ed (Instruction access fault). \n"
                     : "Guru Meditation Error: Core  0 panic'ed (Load access fault). \n");
    print_hex("MEPC    : 0x", pc);
    print_hex("  RA      : 0x", saved[1]);
    print_hex("  SP      : 0x", saved[2]);
    print_hex("\nS0/FP   : 0x", saved[8]);
    print_hex("\nMCAUSE  : 0x", cause);
    print_hex("  MTVAL   : 0x", address);
    print("\nStack memory:");
    for (uint32_t i = 0, *word = (uint32_t *)saved[2]; i < 256; i++, word++) {
        if (i % 8 == 0) print_hex("\n", (uint32_t)word), print(":");
        print_hex(" 0x", *word);
    }
    print("\n");
    POWER = 0x5555;
}

static inline int peek(int scale)
{
    return *nowhere * scale;
}

NOINLINE void note(int value)
{
    sink = value;
}

NOINLINE int innermost(int scale)
{
#if KIND == 1
    note(scale);
#elif KIND == 2
    sink = callback(scale);
#endif
    return peek(scale) + 1;
}

NOINLINE int with_buffer(int size)
{
    volatile char buffer[size];
    buffer[0] = 1;
    return innermost(size) + buffer[0];
}

NOINLINE int recurse(int depth)
{
    sink = depth > 0 ? recurse(depth - 1) : with_buffer(sink + 40);
    return sink;
}

NOINLINE void z_thread_entry(void)
{
    sink = recurse(2);
}

__asm__(".section .text.start, \"ax\"\n"
        ".global _start\n"
        "_start: la sp, stack + 2048\n"
        "la t0, trap\n"
        "csrw mtvec, t0\n"
        "call z_thread_entry\n"
        ".balign 4\n"
        "trap: la t0, saved\n"
        "sw ra, 4(t0)\n"
        "sw sp, 8(t0)\n"
        "sw s0, 32(t0)\n"
        "csrr a0, mepc\n"
        "csrr a1, mcause\n"
        "csrr a2, mtval\n"
        "call report\n");
