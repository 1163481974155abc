/* A kernel that takes turns, with the names and shapes of FreeRTOS's structures and of its heap_4. */
#include "os.h"

#define FOREVER 0xffffffffu
#define PRIORITIES 4
#define TASK_COUNT 4

typedef struct xLIST_ITEM {
  uint32_t xItemValue;
  struct xLIST_ITEM *pxNext, *pxPrevious;
  void *pvOwner;
  struct xLIST *pxContainer;
} ListItem_t;

typedef struct xLIST {
  uint32_t uxNumberOfItems;
  ListItem_t *pxIndex;
  struct xMINI_LIST_ITEM {
    uint32_t xItemValue;
    ListItem_t *pxNext, *pxPrevious;
  } xListEnd;
} List_t;

typedef struct tskTaskControlBlock {
  volatile uint32_t *pxTopOfStack;
  ListItem_t xStateListItem, xEventListItem;
  uint32_t uxPriority, *pxStack;
  char pcTaskName[16];
  uint32_t uxBasePriority, uxMutexesHeld;
  uint8_t ucNotifyState[1];
} TCB_t;

typedef struct QueueDefinition {
  int8_t *pcHead, *pcWriteTo;
  union {
    struct {
      int8_t *pcTail, *pcReadFrom;
    } xQueue;
    struct {
      TCB_t *xMutexHolder;
      uint32_t uxRecursiveCallCount;
    } xSemaphore;
  } u;
  List_t xTasksWaitingToSend, xTasksWaitingToReceive;
  uint32_t uxMessagesWaiting, uxLength, uxItemSize;
} Queue_t;

TCB_t *volatile pxCurrentTCB;
List_t pxReadyTasksLists[PRIORITIES], xDelayedTaskList1, xSuspendedTaskList;
uint32_t uxCurrentNumberOfTasks;
static TCB_t *all[TASK_COUNT];
static unsigned turn = TASK_COUNT - 1;

static void insert(List_t *list, ListItem_t *item) {
  ListItem_t *end = (ListItem_t *)&list->xListEnd;
  if (item && item->pxContainer) {
    item->pxNext->pxPrevious = item->pxPrevious;
    item->pxPrevious->pxNext = item->pxNext;
  }
  if (!list->pxIndex) list->pxIndex = list->xListEnd.pxNext = list->xListEnd.pxPrevious = end;
  list->xListEnd.xItemValue = FOREVER;
  if (!item) return;
  item->pxNext = end;
  item->pxPrevious = list->xListEnd.pxPrevious;
  list->xListEnd.pxPrevious = item->pxPrevious->pxNext = item;
  item->pxContainer = list;
}

static int is_ready(const TCB_t *task) {
  return task->xStateListItem.pxContainer == &pxReadyTasksLists[task->uxPriority];
}

NOINLINE void vApplicationStackOverflowHook(void) {
  machine_panic();
  sink++;
}

__attribute__((used)) NOINLINE void vTaskSwitchContext(void) {
  if (pxCurrentTCB && pxCurrentTCB->pxTopOfStack <= pxCurrentTCB->pxStack) vApplicationStackOverflowHook();
  do turn = (turn + 1) % TASK_COUNT;
  while (!is_ready(all[turn]));
  for (unsigned i = 0; turn == TASK_COUNT - 1 && i < turn; i++) {
    if (is_ready(all[i])) turn = i;
  }
  pxCurrentTCB = all[turn];
}

#ifdef __riscv
#define ALIGNMENT 16
__attribute__((used)) uint32_t xCriticalNesting;
void vPortYield(void);
/* The frame of a trap: mepc, mstatus, x1, x5 to x31, and the depth of critical sections. */
__asm__(".macro others op\n"
        "\\op ra, 8(sp)\n"
        ".irp n, 5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n\\op x\\n, 4 * \\n - 8(sp)\n.endr\n"
        ".endm\n"
        ".global vPortYield\n"
        "vPortYield: addi sp, sp, -124\nothers sw\nsw ra, 0(sp)\nli t0, 0x1880\nsw t0, 4(sp)\n"
        "lw t0, xCriticalNesting\nsw t0, 120(sp)\n"
        "lw t0, pxCurrentTCB\nbeqz t0, 1f\nsw sp, 0(t0)\n"
        "1: la sp, boot_stack + 512\ncall vTaskSwitchContext\n"
        "lw t0, pxCurrentTCB\nlw sp, 0(t0)\nothers lw\nlw t0, 0(sp)\naddi sp, sp, 124\njr t0\n");

static volatile uint32_t *first_frame(volatile uint32_t *top, void (*entry)(void)) {
  top -= 31;
  top[0] = (uint32_t)entry;
  top[1] = 0x1880;
  top[2] = top[30] = 0;
  return top;
}
#else
#define ALIGNMENT 8
/* As the ports do: r4 to r11 alone on an M3; with an FPU, EXC_RETURN too, and s16 to s31 for a task that used them. */
#ifdef __ARM_FP
#define SAVE "tst lr, #0x10\nit eq\nvstmdbeq r0!, {s16-s31}\nstmdb r0!, {r4-r11, lr}\n"
#define RESTORE "ldm r0!, {r4-r11, lr}\ntst lr, #0x10\nit eq\nvldmeq r0!, {s16-s31}\n"
#define SAVED_WORDS 9
#else
#define SAVE "stmdb r0!, {r4-r11}\n"
#define RESTORE "ldm r0!, {r4-r11}\nmvn lr, #2\n"
#define SAVED_WORDS 8
#endif

__attribute__((naked)) void PendSV_Handler(void) {
  __asm__ volatile("ldr r1, =pxCurrentTCB\nldr r1, [r1]\ncbz r1, 1f\nmrs r0, psp\n" SAVE "str r0, [r1]\n"
                   "1: bl vTaskSwitchContext\nldr r1, =pxCurrentTCB\nldr r1, [r1]\nldr r0, [r1]\n" RESTORE
                   "msr psp, r0\nbx lr\n.ltorg");
}

static inline __attribute__((always_inline)) void vPortYield(void) {
#ifdef __ARM_FP
  if (pxCurrentTCB == all[0]) __asm__ volatile("vmov.f32 s0, s1" : : : "s0");
#endif
  *(volatile uint32_t *)0xe000ed04 = 1 << 28;
  __asm__ volatile("isb\nnop" : : : "memory");
}

NOINLINE void prvTaskExitError(void) {
  for (;;) sink++;
}

static volatile uint32_t *first_frame(volatile uint32_t *top, void (*entry)(void)) {
  top[-1] = 1 << 24;
  top[-2] = (uint32_t)entry & ~1u;
  top[-3] = (uint32_t)prvTaskExitError;
  top[-9] = 0xfffffffd;
  return top - 8 - SAVED_WORDS;
}
#endif

void os_thread(const char *name, void (*entry)(void), int priority) {
  uint32_t *stack = os_allocate(STACK_BYTES);
  TCB_t *task = all[uxCurrentNumberOfTasks++] = os_allocate(sizeof *task);
  fill(stack, 0xa5, STACK_BYTES);
  for (volatile char *to = task->pcTaskName; *name;) *to++ = *name++;
  task->pxStack = stack;
  task->uxPriority = priority;
  task->xStateListItem.pvOwner = task->xEventListItem.pvOwner = task;
  task->pxTopOfStack = first_frame(stack + (STACK_BYTES - ALIGNMENT) / 4, entry);
  insert(&pxReadyTasksLists[priority], &task->xStateListItem);
}

void os_start(void (*idle)(void)) {
  os_thread("IDLE", idle, 0);
  vPortYield();
}

#define KERNEL_CALL(name, function) extern __typeof__(function) name __attribute__((weak, alias(#function)))

NOINLINE void vTaskYield(void) {
  vPortYield();
  sink++;
}
KERNEL_CALL(os_yield, vTaskYield);

NOINLINE void vTaskDelay(void) {
  insert(&xDelayedTaskList1, &pxCurrentTCB->xStateListItem);
  vPortYield();
  sink++;
}
KERNEL_CALL(os_sleep, vTaskDelay);

NOINLINE void xQueueSemaphoreTake(Queue_t **handle) {
  Queue_t *queue = *handle;
  if (queue->pcHead || queue->u.xSemaphore.xMutexHolder) {
    insert(&queue->xTasksWaitingToReceive, &pxCurrentTCB->xEventListItem);
    insert(&xSuspendedTaskList, &pxCurrentTCB->xStateListItem);
    vPortYield();
  }
  queue->u.xSemaphore.xMutexHolder = pxCurrentTCB;
  pxCurrentTCB->uxMutexesHeld++;
}
KERNEL_CALL(os_take, xQueueSemaphoreTake);
KERNEL_CALL(os_lock, xQueueSemaphoreTake);

void os_mutex_init(os_mutex *mutex) {
  *mutex = os_allocate(sizeof **mutex);
  insert(&(*mutex)->xTasksWaitingToSend, NULL);
  insert(&(*mutex)->xTasksWaitingToReceive, NULL);
}

void os_semaphore_init(os_semaphore *semaphore) {
  os_mutex_init(semaphore);
  (*semaphore)->pcHead = (int8_t *)*semaphore;
}

/* As in ESP-IDF's dumps, but with the pointer to the current task: each control block, and each stack's live part. */
void os_dump_threads(void) {
  machine_dump((const void *)&pxCurrentTCB, sizeof pxCurrentTCB);
  for (unsigned i = 0; i < TASK_COUNT; i++) {
    const char *top = (const char *)all[i]->pxStack + STACK_BYTES;
    const char *from = all[i] == pxCurrentTCB ? top - STACK_BYTES : (const char *)all[i]->pxTopOfStack;
    machine_dump(all[i], sizeof *all[i]);
    machine_dump(from, (size_t)(top - from));
  }
}

/* The heap only ever splits its last free block. */
typedef struct A_BLOCK_LINK {
  struct A_BLOCK_LINK *pxNextFreeBlock;
  size_t xBlockSize;
} BlockLink_t;
uint8_t ucHeap[8192] __attribute__((aligned(16)));
BlockLink_t xStart, *pxEnd;
size_t xFreeBytesRemaining, xMinimumEverFreeBytesRemaining;

static void leave_free(uint8_t *at) {
  BlockLink_t *block = xStart.pxNextFreeBlock = (BlockLink_t *)at;
  block->pxNextFreeBlock = pxEnd;
  block->xBlockSize = xMinimumEverFreeBytesRemaining = xFreeBytesRemaining = (size_t)((uint8_t *)pxEnd - at);
}

void *os_allocate(size_t size) {
  if (!pxEnd) {
    pxEnd = (BlockLink_t *)(ucHeap + sizeof ucHeap - ALIGNMENT);
    leave_free(ucHeap);
  }
  BlockLink_t *block = xStart.pxNextFreeBlock;
  size = (size + 2 * ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  if (size + ALIGNMENT > block->xBlockSize) return NULL;
  leave_free((uint8_t *)block + size);
  block->pxNextFreeBlock = NULL;
  block->xBlockSize = size | 0x80000000u;
  return (uint8_t *)block + ALIGNMENT;
}
