/* AVX2: two byte shuffles multiply 32 bytes, a nibble each. */
#include "kernel.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TILE_FUNCTION avx2_tile
#define BITS_FUNCTION avx2_bits
#define VALUE_OF_TERM(term) ((union value){.nibbles = (term)->nibbles})
#define COEFFICIENTS nibble_products
#define TARGET __attribute__((target("avx2")))
#define WIDTH 2
#define WIDE 4

typedef __m256i vector;
typedef struct {
  vector low, high;
} multiplicand, factor;

TARGET static inline vector zero(void) {
  return _mm256_setzero_si256();
}

TARGET static inline vector load(const uint8_t *from) {
  return _mm256_loadu_si256((const void *)from);
}

TARGET static inline void store(uint8_t *to, vector value) {
  _mm256_storeu_si256((void *)to, value);
}

TARGET static inline vector add(vector a, vector b) {
  return _mm256_xor_si256(a, b);
}

TARGET static inline multiplicand prepare(vector value) {
  vector nibble = _mm256_set1_epi8(0x0f);
  return (multiplicand){_mm256_and_si256(value, nibble),
                        _mm256_and_si256(_mm256_srli_epi16(value, 4), nibble)};
}

TARGET static inline vector in_both_lanes(const uint8_t *table) {
  return _mm256_broadcastsi128_si256(_mm_load_si128((const void *)table));
}

TARGET static inline factor factor_of(union value coefficient) {
  return (factor){in_both_lanes(coefficient.nibbles), in_both_lanes(coefficient.nibbles + 16)};
}

TARGET static inline vector multiply(factor by, multiplicand value) {
  return add(_mm256_shuffle_epi8(by.low, value.low), _mm256_shuffle_epi8(by.high, value.high));
}

#include "bits.h"
#endif
