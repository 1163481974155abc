/* Why the firmware stopped itself: an assertion's text, the thread that starved, and the like. */
#include "../src/internal.h"

/* The inverse tells a cause from what a crash has trampled. */
static struct {
  const ft_cause *cause;
  uintptr_t inverse;
} pending;

void ft_set_cause(const ft_cause *cause) {
  pending.cause = cause;
  pending.inverse = ~(uintptr_t)cause;
}

static void put_cause(ft_dump *dump) {
  const ft_cause *cause = dump->report->cause;
  ft_put_field(&dump->out, KEY_CAUSE, CBOR_ARRAY | 6);
  ft_put(&dump->out, cause->kind);
  ft_put_uint(&dump->out, cause->number);
  ft_put_uint(&dump->out, (uint32_t)(uintptr_t)cause->thread);
  /* Together they take under a fifth of the storage, so that a small one still has room for the stack. */
  int limit = (int)(ft_configuration.crash.size / 16);
  for (int i = 0; i < 3; i++) ft_put_cut_text(&dump->out, cause->texts[i], limit < FT_LOG_TEXT_BYTES ? limit : FT_LOG_TEXT_BYTES);
}

void ft_add_cause(ft_report *report, const ft_cause *cause) {
  if (!cause && pending.inverse == ~(uintptr_t)pending.cause) cause = pending.cause;
  if (!cause) return;
  report->cause = cause;
  report->put_cause = put_cause;
  report->reboot_reason = cause->kind == FT_CAUSE_ASSERT     ? FT_REBOOT_ASSERT
                          : cause->kind == FT_CAUSE_WATCHDOG ? FT_REBOOT_WATCHDOG
                                                             : FT_REBOOT_FAULT;
}
