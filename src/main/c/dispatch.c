/* Finds out about the processor: which instruction sets it runs, and what cache it has. */
#include <unistd.h>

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
    {"gfni", has_gfni, gfni_tile, gfni_bits, bit_matrices},
    {"avx2", has_avx2, avx2_tile, avx2_bits, nibble_products},
};

#elif defined(__aarch64__)

/* Linux on aarch64 requires it. */
static bool has_neon(void) {
  return true;
}

static const struct instruction_set SETS[] = {
    {"neon", has_neon, neon_tile, neon_bits, nibble_products}};

#else
#error "There is no native kernel for this processor."
#endif

size_t cache_ways;

/* Once, because the answer comes from CPUID, which is slow in a virtual machine. */
__attribute__((constructor)) static void find_cache_ways(void) {
#ifdef _SC_LEVEL1_DCACHE_ASSOC
  long ways = sysconf(_SC_LEVEL1_DCACHE_ASSOC);
  cache_ways = ways > 0 ? (size_t)ways : 0;
#endif
}

const struct instruction_set *supported_instruction_set(int index) {
  for (size_t i = 0; i < sizeof SETS / sizeof *SETS; i++) {
    if (SETS[i].is_supported() && index-- == 0) {
      return &SETS[i];
    }
  }
  return NULL;
}
