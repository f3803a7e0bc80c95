/* Finds out which instruction sets the processor and the operating system support. */
#include "kernel.h"

#if defined(__x86_64__)

static bool has_gfni(void) {
  return __builtin_cpu_supports("gfni") && __builtin_cpu_supports("avx512f") &&
         __builtin_cpu_supports("avx512bw");
}

static bool has_avx2(void) {
  return __builtin_cpu_supports("avx2");
}

static const struct instruction_set SETS[] = {
    {"gfni", has_gfni, gfni_pass, bit_matrices},
    {"avx2", has_avx2, avx2_pass, nibble_products},
};

#elif defined(__aarch64__)

/* Linux on aarch64 requires it. */
static bool has_neon(void) {
  return true;
}

static const struct instruction_set SETS[] = {{"neon", has_neon, neon_pass, nibble_products}};

#else
#error "There is no native kernel for this processor."
#endif

const struct instruction_set *supported_instruction_set(int index) {
  for (size_t i = 0; i < sizeof SETS / sizeof *SETS; i++) {
    if (SETS[i].is_supported() && index-- == 0) {
      return &SETS[i];
    }
  }
  return NULL;
}
