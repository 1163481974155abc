/* Stops deep in a chain of call0 calls, and writes the report of the ESP8266's Arduino core into a buffer. */
#include <stdint.h>

#define NOINLINE __attribute__((noinline, noclone))

uint32_t stack[256] __attribute__((aligned(16)));
char report[4096];
char *end = report;
volatile int sink;

static void print(const char *text)
{
    while (*text) *end++ = *text++;
}

static void print_hex(const char *before, uint32_t value)
{
    print(before);
    for (int shift = 28; shift >= 0; shift -= 4) *end++ = "0123456789abcdef"[(value >> shift) & 15];
}

void postmortem(uint32_t pc, uint32_t *sp)
{
    print_hex("Exception (28):\nepc1=0x", pc);
    print(" epc2=0x00000000 epc3=0x00000000 excvaddr=0x00000004 depc=0x00000000\n\n>>>stack>>>\n\nctx: cont");
    print_hex("\nsp: ", (uint32_t)sp - 0x150);
    print_hex(" end: ", (uint32_t)(stack + 256));
    print(" offset: 0150");
    for (int i = 0; sp + i < stack + 256; i++) {
        if (i % 4 == 0) print_hex("\n", (uint32_t)(sp + i)), print(": ");
        print_hex(" ", sp[i]);
    }
    print("\n<<<stack<<<\n");
    for (;;) continue;
}

/* As an exception does, it leaves every register of the function behind but pc and sp. */
#define FAULT() __asm__ volatile("1: movi a2, 1b\nmov a3, a1\naddi a1, a1, -64\nj postmortem")

NOINLINE int warm_up(int depth)
{
    return sink = depth > 0 ? warm_up(depth - 1) + sink : 0;
}

NOINLINE int read_sensor(int channel)
{
#if !LEAF
    warm_up(0);
#endif
    FAULT();
    return channel + sink;
}

NOINLINE int average(int count)
{
    volatile int samples[12];
    samples[0] = read_sensor(count);
    return samples[0];
}

NOINLINE void loop(void)
{
    warm_up(8);
    sink = average(sink);
}

__asm__(".text\n"
        ".literal_position\n"
        ".balign 4\n"
        ".global cont_wrapper\n"
        "cont_wrapper: movi a1, stack + 1024\n"
        "call0 loop\n"
        "nop\n");
