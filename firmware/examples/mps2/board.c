#include "board.h"

#define UART_DATA REG(0x40004000)
#define UART_STATE REG(0x40004004)
#define UART_CTRL REG(0x40004008)
#define UART_BAUDDIV REG(0x40004010)
#define SYST_CSR REG(0xe000e010)
#define SYST_RVR REG(0xe000e014)
#define AIRCR REG(0xe000ed0c)
#define CCR REG(0xe000ed14)
#define SHCSR REG(0xe000ed24)
#define CPACR REG(0xe000ed88)
#define CPU_HZ 25000000

extern uint32_t board_data_load[], board_data_start[], board_data_end[], board_bss_start[], board_bss_end[];
int main(void);

static volatile uint32_t uptime_ms;

void Default_Handler(void) {
  board_reset();
}

#define WEAK_HANDLER(name) void name(void) __attribute__((weak, alias("Default_Handler")))
WEAK_HANDLER(NMI_Handler);
WEAK_HANDLER(HardFault_Handler);
WEAK_HANDLER(MemManage_Handler);
WEAK_HANDLER(BusFault_Handler);
WEAK_HANDLER(UsageFault_Handler);
WEAK_HANDLER(SVC_Handler);
WEAK_HANDLER(PendSV_Handler);

__attribute__((weak)) void board_on_tick(void) {}

void SysTick_Handler(void) {
  uptime_ms++;
  board_on_tick();
}

void Reset_Handler(void) {
  const volatile uint32_t *from = board_data_load;
  for (volatile uint32_t *to = board_data_start; to < board_data_end;) *to++ = *from++;
  for (volatile uint32_t *to = board_bss_start; to < board_bss_end;) *to++ = 0;
#ifdef __ARM_FP
  CPACR |= 0xf << 20;
#endif
#if __ARM_ARCH_ISA_THUMB == 2
  CCR |= 1 << 4 | 1 << 9; /* Trap a division by zero; align exception frames. */
  SHCSR |= 7 << 16;       /* Give each kind of fault its own handler. */
#endif
  UART_BAUDDIV = 16;
  UART_CTRL = 1;
  main();
  board_reset();
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[15])(void);
} vectors = {board_stack_top,
             {Reset_Handler, NMI_Handler, HardFault_Handler, MemManage_Handler, BusFault_Handler, UsageFault_Handler, 0,
              0, 0, 0, SVC_Handler, 0, 0, PendSV_Handler, SysTick_Handler}};

void board_putc(char c) {
  while (UART_STATE & 1) {
  }
  UART_DATA = (uint8_t)c;
}

static void put_number(uint32_t value, uint32_t base, int width) {
  char digits[10];
  int count = 0;
  do {
    digits[count++] = "0123456789abcdef"[value % base];
    value /= base;
  } while (value);
  while (width-- > count) board_putc('0');
  while (count) board_putc(digits[--count]);
}

void board_vprintf(const char *format, va_list args) {
  for (; *format; format++) {
    if (*format != '%') {
      if (*format == '\n') board_putc('\r');
      board_putc(*format);
      continue;
    }
    int width = 0;
    while (*++format >= '0' && *format <= '9') width = width * 10 + (*format - '0');
    if (*format == 's') {
      for (const char *text = va_arg(args, const char *); *text; text++) board_putc(*text);
    } else if (*format == '%') {
      board_putc('%');
    } else {
      int value = va_arg(args, int);
      int negative = *format == 'd' && value < 0;
      if (negative) board_putc('-');
      put_number(negative ? -(uint32_t)value : (uint32_t)value, *format == 'x' ? 16 : 10, width);
    }
  }
}

void board_printf(const char *format, ...) {
  va_list args;
  va_start(args, format);
  board_vprintf(format, args);
  va_end(args);
}

void board_start_clock(void) {
  SYST_RVR = CPU_HZ / 1000 - 1;
  SYST_CSR = 7;
}

uint32_t board_uptime_ms(void) {
  return uptime_ms;
}

void board_sleep_ms(uint32_t ms) {
  uint32_t start = uptime_ms;
  while (uptime_ms - start < ms) __asm__ volatile("wfi");
}

uint32_t board_boot_argument(void) {
  return REG(0x20100000);
}

void board_reset(void) {
  AIRCR = 0x05fa0004;
  for (;;) {
  }
}
