/* FreeRTOS includes this at the end of tasks.c, the only place from which its lists of tasks can be read. */
#include "fieldtrace_freertos.h"

#if defined(configNUMBER_OF_CORES) && configNUMBER_OF_CORES > 1
#error "Fieldtrace's FreeRTOS port is for one core."
#endif

#if tskKERNEL_VERSION_MAJOR >= 11
#define FT_IDLE_TASK xIdleTaskHandles[0]
#else
#define FT_IDLE_TASK xIdleTaskHandle
#endif
/* A queue's lists of waiting tasks follow four pointers. A task is in one of the two, and which is not known here. */
#define FT_BEFORE_EVENT_LIST (4 * sizeof(void *) + sizeof(List_t))
#define FT_AFTER_EVENT_LIST (sizeof(StaticQueue_t) - 4 * sizeof(void *))

/* A task in xPendingReadyList is in one of these as well. */
static List_t *const ft_other_lists[] = {
    &xDelayedTaskList1,
    &xDelayedTaskList2,
#if INCLUDE_vTaskSuspend == 1
    &xSuspendedTaskList,
#endif
#if INCLUDE_vTaskDelete == 1
    &xTasksWaitingTermination,
#endif
};
#define FT_OTHER_LISTS (sizeof ft_other_lists / sizeof ft_other_lists[0])

static const TCB_t *ft_task_at(int index) {
  for (size_t i = 0; i < configMAX_PRIORITIES + FT_OTHER_LISTS; i++) {
    const List_t *list = i < configMAX_PRIORITIES ? &pxReadyTasksLists[i] : ft_other_lists[i - configMAX_PRIORITIES];
    const ListItem_t *item = listGET_HEAD_ENTRY(list);
    for (; item != listGET_END_MARKER(list) && ft_is_ram(item, sizeof *item); item = listGET_NEXT(item)) {
      /* An overwritten item ends its list, and the tasks of the other lists are still found. */
      if (item->pvOwner != (const char *)item - offsetof(TCB_t, xStateListItem)) break;
      if (index-- == 0) return item->pvOwner;
    }
  }
  return NULL;
}

static bool ft_describe_task(int index, ft_thread *found) {
  const TCB_t *task = index != FT_RUNNING_THREAD ? ft_task_at(index) : xSchedulerRunning ? pxCurrentTCB : NULL;
  if (!ft_is_ram(task, sizeof *task)) return false;
  const char *event_list = (const char *)listLIST_ITEM_CONTAINER(&task->xEventListItem);
  found->control_block.start = task;
  found->control_block.end = task + 1;
  found->name = task->pcTaskName;
  found->stack.start = task->pxStack;
  found->stack.end = task->pxEndOfStack + 1;
  found->sp = (const void *)task->pxTopOfStack;
  found->waits_for.start = event_list ? event_list - FT_BEFORE_EVENT_LIST : NULL;
  found->waits_for.end = event_list ? event_list + FT_AFTER_EVENT_LIST : NULL;
  return true;
}

static void ft_save_kernel(ft_dump *dump) {
  ft_dump_memory(dump, &pxCurrentTCB, sizeof pxCurrentTCB);
  ft_dump_memory(dump, &xSchedulerRunning, sizeof xSchedulerRunning);
  ft_dump_memory(dump, &xTickCount, sizeof xTickCount);
  ft_dump_memory(dump, &uxCurrentNumberOfTasks, sizeof uxCurrentNumberOfTasks);
  ft_dump_memory(dump, &xPendingReadyList, sizeof xPendingReadyList);
  for (size_t i = 0; i < FT_OTHER_LISTS; i++) ft_dump_memory(dump, ft_other_lists[i], sizeof(List_t));
#if configQUEUE_REGISTRY_SIZE > 0
  /* It names the queues and mutexes. Its items are two pointers each, of a type that queue.c keeps to itself. */
  extern const char ft_queue_registry[] __asm__("xQueueRegistry");
  ft_dump_memory(dump, ft_queue_registry, configQUEUE_REGISTRY_SIZE * 2 * sizeof(void *));
#endif
  /* CMSIS-RTOS has 56 priorities, and most of their lists are empty. */
  for (size_t i = 0; i < configMAX_PRIORITIES; i++) {
    if (!listLIST_IS_EMPTY(&pxReadyTasksLists[i])) ft_dump_memory(dump, &pxReadyTasksLists[i], sizeof(List_t));
  }
}

static uint64_t ft_ticks(void) {
  TickType_t ticks;
  BaseType_t overflows;
  do {
    overflows = xNumOfOverflows;
    ticks = xTickCount;
  } while (overflows != xNumOfOverflows);
  return (uint64_t)overflows * ((uint64_t)portMAX_DELAY + 1) + ticks - configINITIAL_TICK_COUNT;
}

uint64_t ft_freertos_uptime_ms(void) {
  return 1000 % configTICK_RATE_HZ == 0 ? ft_ticks() * (1000 / configTICK_RATE_HZ) : ft_ticks() * 1000 / configTICK_RATE_HZ;
}

/* These are NULL with heap_1.c to heap_3.c as far as those lack them, and when the software watchdog is not linked. */
#pragma weak xPortGetFreeHeapSize
#pragma weak xPortGetMinimumEverFreeHeapSize
#pragma weak ft_watchdog_check

#if configGENERATE_RUN_TIME_STATS == 1 && !defined(portALT_GET_RUN_TIME_COUNTER_VALUE)
/* The counters may wrap between two heartbeats, but not between two ticks. */
static struct {
  uint64_t total, idle;
  uint32_t last_total, last_idle;
} ft_time;

static void ft_count_time(void) {
  uint32_t total = (uint32_t)portGET_RUN_TIME_COUNTER_VALUE(), idle = (uint32_t)((TCB_t *)FT_IDLE_TASK)->ulRunTimeCounter;
  ft_time.total += total - ft_time.last_total;
  ft_time.idle += idle - ft_time.last_idle;
  ft_time.last_total = total;
  ft_time.last_idle = idle;
}

static void ft_measure_time(ft_system_load *load) {
  ft_count_time();
  load->total_time = (int64_t)ft_time.total;
  load->busy_time = (int64_t)(ft_time.total - ft_time.idle);
}
#else
/* Without a finer clock, each tick counts for the task that it interrupted. */
static uint64_t ft_busy_ticks;

static void ft_count_time(void) {
  /* A tick that comes while the scheduler is suspended comes again when it resumes. */
  if (!uxSchedulerSuspended && pxCurrentTCB != FT_IDLE_TASK) ft_busy_ticks++;
}

static void ft_measure_time(ft_system_load *load) {
  load->total_time = (int64_t)ft_ticks();
  load->busy_time = (int64_t)ft_busy_ticks;
}
#endif

void ft_freertos_on_tick_(void) {
  ft_count_time();
  if (ft_watchdog_check) ft_watchdog_check();
}

static void ft_measure(ft_system_load *load) {
  if (xPortGetFreeHeapSize) load->heap_free = (int32_t)xPortGetFreeHeapSize();
#ifdef configTOTAL_HEAP_SIZE
  /* heap_4.c says 0 until its first allocation, and heap_5.c may have more than this size. */
  int32_t size = (int32_t)configTOTAL_HEAP_SIZE;
  if (load->heap_free > 0) load->heap_used = size - load->heap_free;
  if (load->heap_free > 0 && xPortGetMinimumEverFreeHeapSize) load->heap_most_used = size - (int32_t)xPortGetMinimumEverFreeHeapSize();
#endif
  if (!xSchedulerRunning) return;
  taskENTER_CRITICAL();
  ft_measure_time(load);
  taskEXIT_CRITICAL();
}

const ft_rtos ft_freertos = {ft_describe_task, ft_save_kernel, ft_measure, {NULL, NULL}, tskSTACK_FILL_BYTE};
