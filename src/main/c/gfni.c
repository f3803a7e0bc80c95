/* GFNI with AVX-512: one instruction multiplies 64 bytes. */
#include "kernel.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TILE_FUNCTION gfni_tile
#define BITS_FUNCTION gfni_bits
#define VALUE_OF_TERM(term) ((union value){.matrix = (term)->matrix})
#define COEFFICIENTS bit_matrices
#define TARGET __attribute__((target("avx512f,avx512bw,gfni")))
#define WIDTH 4
#define TERMS_AT_ONCE 2

typedef __m512i vector;
typedef __m512i multiplicand;
typedef __m512i factor;

TARGET static inline vector zero(void) {
  return _mm512_setzero_si512();
}

TARGET static inline vector load(const uint8_t *from) {
  return _mm512_loadu_si512(from);
}

TARGET static inline void store(uint8_t *to, vector value) {
  _mm512_storeu_si512(to, value);
}

TARGET static inline vector add(vector a, vector b) {
  return _mm512_xor_si512(a, b);
}

TARGET static inline vector add_two(vector sum, vector a, vector b) {
  return _mm512_ternarylogic_epi64(sum, a, b, 0x96);
}

TARGET static inline multiplicand prepare(vector value) {
  return value;
}

TARGET static inline factor factor_of(union value coefficient) {
  return _mm512_set1_epi64((long long)coefficient.matrix);
}

TARGET static inline vector multiply(factor by, multiplicand value) {
  return _mm512_gf2p8affine_epi64_epi8(value, by, 0);
}

#include "bits.h"
#endif
