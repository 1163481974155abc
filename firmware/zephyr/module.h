/* What the module's files share. */
#ifndef FIELDTRACE_ZEPHYR_MODULE_H
#define FIELDTRACE_ZEPHYR_MODULE_H

#include <fieldtrace/zephyr.h>

K_KERNEL_STACK_ARRAY_DECLARE(z_interrupt_stacks, CONFIG_MP_MAX_NUM_CPUS, CONFIG_ISR_STACK_SIZE);

/* fatal.c: the fatal handler has begun. */
extern bool ft_zephyr_is_fatal;
/* cortex_m.c or riscv.c. The report holds until the next call. */
void ft_zephyr_describe_fault(ft_report *report, unsigned int reason, const struct arch_esf *esf);
/* flash.c: opens the queue, and moves a saved crash into it. */
void ft_zephyr_start_flash(void);
/* console_upload.c: prints the first chunk of a saved crash. */
void ft_zephyr_announce_crash(void);

#endif
