/* Three tasks with ESP-IDF's control blocks and saved frames, one of which crashes. It runs on a bare RISC-V core. */
#include <stdint.h>

#define NOINLINE __attribute__((noinline))
#define STACK_WORDS 512

typedef struct tskTaskControlBlock {
    uint32_t *pxTopOfStack;
    uint32_t lists[10];
    uint32_t uxPriority;
    uint8_t *pxStack;
    char pcTaskName[16];
    uint8_t *pxEndOfStack;
    uint32_t uxBasePriority;
} TCB_t;

enum { ABORT_UNDER_ROM, FAULT_IN_ROM, FAULT_IN_INTERRUPT };

void ets_printf(void (*output)(char), const char *format, ...);
unsigned strlen(const char *text);
void start_task(void (*body)(void), void *top);
void vPortYield(void);
void take_interrupt(void);

uint32_t stacks[4][STACK_WORDS] __attribute__((aligned(16)));
#define TASK(i, name) {0, {0}, i, (uint8_t *)stacks[i], name, (uint8_t *)(stacks[i] + STACK_WORDS), i}
TCB_t tasks[] = {TASK(0, "main"), TASK(1, "IDLE"), TASK(2, "uplink")};
TCB_t *pxCurrentTCB;
uint32_t *crash_frame;
volatile int kind, sink;
int *volatile nowhere = (int *)0x70000010;

NOINLINE void panic_abort(const char *details)
{
    __asm__ volatile("mv a0, %0\nunimp" : : "r"(details) : "a0", "memory");
}

NOINLINE void abort(void)
{
    static const char text[] = "abort() was called at PC 0x42000123 on core 0";
    volatile char details[sizeof text];
    for (unsigned i = 0; i < sizeof text; i++) details[i] = text[i];
    panic_abort((const char *)details);
    sink++;
}

NOINLINE void put_checked(char character)
{
    if (character == '!') abort();
    sink = character;
}

/* Leaves return addresses on the stack, where the ROM's frames then lie. */
NOINLINE int warm_up(int depth)
{
    return sink = depth > 0 ? warm_up(depth - 1) + sink : 0;
}

NOINLINE void on_timer(void)
{
    sink = *nowhere;
}

NOINLINE void report_level(int level)
{
    warm_up(6);
    if (kind == ABORT_UNDER_ROM) ets_printf(put_checked, "%!", level);
    if (kind == FAULT_IN_ROM) sink = strlen((const char *)nowhere);
    if (kind == FAULT_IN_INTERRUPT) take_interrupt();
    sink++;
}

NOINLINE void app_main(void)
{
    report_level(sink + 'a');
    sink++;
}

NOINLINE void wait_for_packet(int timeout)
{
    vPortYield();
    sink = timeout;
}

NOINLINE void uplink_task(void)
{
    wait_for_packet(sink + 30);
    sink++;
}

NOINLINE void idle_task(void)
{
    vPortYield();
    sink++;
}

NOINLINE void vPortTaskWrapper(void (*body)(void))
{
    body();
    sink++;
}

void run_tasks(void)
{
    static void (*const bodies[])(void) = {app_main, idle_task, uplink_task};
    static volatile int next = 3;
    pxCurrentTCB = &tasks[--next];
    start_task(bodies[next], pxCurrentTCB->pxEndOfStack);
}

__asm__(".macro save_frame size\n"
        "addi sp, sp, -\\size\n"
        ".irp n, 1,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
        "sw x\\n, \\n*4(sp)\n"
        ".endr\n"
        "addi t0, sp, \\size\n"
        "sw t0, 8(sp)\n"
        ".endm\n"
        ".macro leave_task\n"
        "save_frame 128\n"
        "sw ra, 0(sp)\n"
        "lw t0, pxCurrentTCB\n"
        "sw sp, 0(t0)\n"
        "la sp, stacks + 4 * 2048\n"
        ".endm\n"
        ".text\n"
        ".global _start, halt\n"
        "_start: la t0, trap\n"
        "csrw mtvec, t0\n"
        "la sp, stacks + 4 * 2048\n"
        "j run_tasks\n"
        "start_task: mv sp, a1\n"
        "li ra, 0\n"
        "j vPortTaskWrapper\n"
        "vPortYield: leave_task\n"
        "j run_tasks\n"
        "take_interrupt: leave_task\n"
        "_interrupt_handler: call on_timer\n"
        "nop\n"
        ".balign 4\n"
        "trap: save_frame 160\n"
        "csrr t0, mepc\n"
        "sw t0, 0(sp)\n"
        "csrr t0, mcause\n"
        "sw t0, 136(sp)\n"
        "csrr t0, mtval\n"
        "sw t0, 140(sp)\n"
        "sw sp, crash_frame, t0\n"
        "halt: j halt\n");
