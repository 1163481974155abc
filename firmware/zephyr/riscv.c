/* A RISC-V's state, from what Zephyr hands to its fatal handler. */
#include <zephyr/arch/riscv/csr.h>

#include "module.h"

#if !defined(CONFIG_EXCEPTION_DEBUG) || defined(CONFIG_RISCV_SOC_HAS_ISR_STACKING)
#error "On RISC-V, Fieldtrace needs CONFIG_EXCEPTION_DEBUG for all the registers, and a core that stacks none by itself."
#endif

uintptr_t z_riscv_get_sp_before_exc(const struct arch_esf *esf);

static void describe(ft_riscv_state *state, const struct arch_esf *esf) {
  const _callee_saved_t none = {0}, *saved = esf->csf ? esf->csf : &none;
  uint32_t gp, tp;
  __asm__ volatile("mv %0, gp\nmv %1, tp" : "=r"(gp), "=r"(tp));
  *state = (ft_riscv_state){
      .pc_then_x = {esf->mepc, esf->ra, z_riscv_get_sp_before_exc(esf), gp, tp, esf->t0, esf->t1, esf->t2,
                    esf->s0, saved->s1, esf->a0, esf->a1, esf->a2, esf->a3, esf->a4, esf->a5,
#ifndef CONFIG_RISCV_ISA_RV32E
                    esf->a6, esf->a7, saved->s2, saved->s3, saved->s4, saved->s5, saved->s6, saved->s7,
                    saved->s8, saved->s9, saved->s10, saved->s11, esf->t3, esf->t4, esf->t5, esf->t6
#endif
      },
      .mstatus = esf->mstatus};
}

void ft_zephyr_describe_fault(ft_report *report, unsigned int reason, const struct arch_esf *esf) {
  static ft_riscv_state state;
  if (esf) describe(&state, esf);
  state.mcause = csr_read(mcause) & CONFIG_RISCV_MCAUSE_EXCEPTION_MASK;
  state.mtval = csr_read(mtval);
  state.zephyr_reason = reason;
  ft_report_riscv(report, &state);
}
