/* NEON: two table look-ups multiply 16 bytes, a nibble each. */
#include "kernel.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define TILE_FUNCTION neon_tile
#define BITS_FUNCTION neon_bits
#define VALUE_OF_TERM(term) ((union value){.nibbles = (term)->nibbles})
#define COEFFICIENTS nibble_products
#define TARGET
#define WIDTH 4

typedef uint8x16_t vector;
typedef struct {
  vector low, high;
} multiplicand, factor;

static inline vector zero(void) {
  return vdupq_n_u8(0);
}

static inline vector load(const uint8_t *from) {
  return vld1q_u8(from);
}

static inline void store(uint8_t *to, vector value) {
  vst1q_u8(to, value);
}

static inline vector add(vector a, vector b) {
  return veorq_u8(a, b);
}

static inline multiplicand prepare(vector value) {
  return (multiplicand){vandq_u8(value, vdupq_n_u8(0x0f)), vshrq_n_u8(value, 4)};
}

static inline factor factor_of(union value coefficient) {
  return (factor){load(coefficient.nibbles), load(coefficient.nibbles + 16)};
}

static inline vector multiply(factor by, multiplicand value) {
  return add(vqtbl1q_u8(by.low, value.low), vqtbl1q_u8(by.high, value.high));
}

#include "bits.h"
#endif
