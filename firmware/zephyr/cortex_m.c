/* A Cortex-M's state, from what Zephyr hands to its fatal handler. */
#include "../ports/cortex_m.h"

#include <cmsis_core.h>
#include <string.h>

#include "module.h"

#define RETURN_TO_HANDLER 0xfffffff1
#define RETURN_TO_THREAD 0xfffffffd
#define RETURN_WITHOUT_FPU 0x10

void ft_write_back(const void *data, size_t size) {
  if (IS_ENABLED(CONFIG_CPU_HAS_DCACHE)) ft_clean_data_cache(data, size);
}

/* Zephyr hands over a copy of the exception frame. In a handler, the real one is further up the same stack. */
static uint32_t find_original(const struct arch_esf *esf) {
  const char *top = (const char *)z_interrupt_stacks[0] + sizeof z_interrupt_stacks[0];
  for (const char *at = (const char *)(esf + 1); at + sizeof esf->basic <= top; at += 4) {
    if (memcmp(at, &esf->basic, sizeof esf->basic - sizeof esf->basic.xpsr) == 0) return (uint32_t)at;
  }
  return (uint32_t)esf;
}

static void describe(ft_fault *fault, const struct arch_esf *esf) {
  bool was_in_handler = esf->basic.xpsr & IPSR_ISR_Msk;
  if (esf->extra_info.callee) memcpy(fault->r4_to_r11, esf->extra_info.callee, sizeof fault->r4_to_r11);
  if (was_in_handler) fault->msp = find_original(esf);
  fault->exc_return = esf->extra_info.exc_return;
  if (fault->exc_return) return;

  /* An oops or a panic comes without EXC_RETURN. */
  fault->exc_return = was_in_handler ? RETURN_TO_HANDLER : RETURN_TO_THREAD;
#ifdef CONFIG_FPU_SHARING
  if (FPU->FPCAR == (was_in_handler ? fault->msp : fault->psp) + sizeof esf->basic) fault->exc_return &= ~RETURN_WITHOUT_FPU;
#endif
}

void ft_zephyr_describe_fault(ft_report *report, unsigned int reason, const struct arch_esf *esf) {
  static ft_cortex_m_state state;
  ft_fault *fault = &state.fault;
  state = (ft_cortex_m_state){
      .fault = {.psp = __get_PSP(), .exc_return = RETURN_TO_THREAD, .exception = __get_IPSR(), .zephyr_reason = reason}};
#ifdef CONFIG_ARMV7_M_ARMV8_M_MAINLINE
  fault->mmfar = SCB->MMFAR;
  fault->bfar = SCB->BFAR;
#endif
  if (esf) describe(fault, esf);
  if (IS_ENABLED(CONFIG_ARM_SECURE_FIRMWARE)) ft_follow_security_state(&state);
  if (IS_ENABLED(CONFIG_ARM_MPU)) ft_turn_mpu_off(&state);
  ft_report_cortex_m(report, fault, sizeof state);
}
