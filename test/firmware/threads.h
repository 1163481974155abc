#ifndef THREADS_H
#define THREADS_H

/* Calls entry on the process stack, as the first function of a thread. */
void threads_run_on(void *stack_top, void (*entry)(void));
/* Runs a second thread until it blocks, and has the coredump list both. */
void threads_start_sleeper(void);

#endif
