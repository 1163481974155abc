/* Stands for the mask ROM of an ESP32-C3: a table of jumps, and functions that the firmware has no tables for. */
#include <stdarg.h>

#define NOINLINE __attribute__((noinline))

NOINLINE static void write_char(void (*output)(char), char character)
{
    volatile char held[20];
    held[0] = character;
    output(held[0]);
    held[1] = 0;
}

void rom_ets_printf(void (*output)(char), const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    while (*format) write_char(output, *format == '%' ? (char)va_arg(arguments, int) : *format), format++;
    va_end(arguments);
}

unsigned rom_strlen(const volatile char *text)
{
    unsigned length = 0;
    while (text[length]) length++;
    return length;
}

__asm__(".section .jumps, \"ax\"\n"
        ".option norvc\n"
        ".global ets_printf, strlen\n"
        "ets_printf: j rom_ets_printf\n"
        "strlen: j rom_strlen\n");
