/* Just enough of Arm's MPS2 boards, as QEMU emulates them, to run the examples. */
#ifndef BOARD_H
#define BOARD_H

#include <stdarg.h>
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))

extern uint32_t board_stack_top[];

void board_putc(char c);
/* Knows %s, %d, %u and %x, the numbers with an optional zero-padded width. */
void board_printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
void board_vprintf(const char *format, va_list args);

/* Starts the millisecond tick, which calls board_on_tick() from its interrupt. */
void board_start_clock(void);
void board_on_tick(void);
uint32_t board_uptime_ms(void);
void board_sleep_ms(uint32_t ms);

/* A word outside the image, which QEMU can set: -device loader,addr=0x20100000,data=N,data-len=4 */
uint32_t board_boot_argument(void);
void board_reset(void) __attribute__((noreturn));

#endif
