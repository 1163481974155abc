/* A Cortex-M's interrupt controller, system control block and MPU. On another CPU this saves nothing. */
#include "../src/internal.h"

#ifdef FT_CORTEX_M
#include "../ports/cortex_m.h"

#define NVIC_ISER 0xe000e100
#define NVIC_ISPR 0xe000e200
#define NVIC_IABR 0xe000e300
#define NVIC_IPR 0xe000e400
#define SCB_CPUID 0xe000ed00
#define SCB_SHPR2 0xe000ed1c

static void put_word(ft_dump *dump, uint32_t word) {
  ft_put_bytes(&dump->out, &word, sizeof word);
}

/* Some of these may be read only a word at a time. */
static void put_registers(ft_dump *dump, uint32_t address, uint32_t words) {
  if (ft_dump_room(dump) < (int32_t)words * 4) return;
  ft_put(&dump->out, CBOR_ARRAY | 2);
  ft_put_uint(&dump->out, address);
  ft_put_head(&dump->out, CBOR_BYTES, words * 4);
  for (; words--; address += 4) put_word(dump, FT_REGISTER(address));
}

/* Its regions share one address, so they go under a name. */
static void put_mpu(ft_dump *dump) {
  uint32_t regions = FT_MPU_TYPE >> 8 & 0xff, size = 4 + regions * 8;
  if (!regions || ft_dump_room(dump) < (int32_t)size) return;
  uint32_t selected = FT_MPU_RNR;
  ft_put(&dump->out, CBOR_ARRAY | 2);
  ft_put_text(&dump->out, __ARM_ARCH >= 8 ? "mpu8" : "mpu7");
  ft_put_head(&dump->out, CBOR_BYTES, size);
  put_word(dump, FT_MPU_CTRL);
  for (uint32_t region = 0; region < regions; region++) {
    FT_MPU_RNR = region;
    put_word(dump, FT_MPU_RBAR);
    put_word(dump, FT_MPU_RASR_OR_RLAR);
  }
  FT_MPU_RNR = selected;
}

void ft_save_cpu_registers(ft_dump *dump) {
  /* Each word has 32 interrupts. An Armv6-M has one word, and fewer registers. */
  uint32_t words = __ARM_ARCH > 6 ? (FT_ICTR & 15) + 1 : 1;
  put_registers(dump, SCB_CPUID, __ARM_ARCH_ISA_THUMB == 2 ? 16 : 6);
  if (__ARM_ARCH_ISA_THUMB != 2) put_registers(dump, SCB_SHPR2, 2);
  put_registers(dump, NVIC_ISER, words);
  put_registers(dump, NVIC_ISPR, words);
  if (__ARM_ARCH > 6) put_registers(dump, NVIC_IABR, words);
  put_registers(dump, NVIC_IPR, words < 16 ? words * 8 : 124);
  put_mpu(dump);
}
#else
void ft_save_cpu_registers(ft_dump *dump) {
  (void)dump;
}
#endif
