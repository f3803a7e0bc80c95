/* A byte at a time, for runs too short to fill a vector. */
#include "kernel.h"

#define TILE_FUNCTION scalar_tile
#define TARGET
#define WIDTH 1

typedef uint8_t vector;
typedef uint8_t multiplicand;
typedef const uint8_t *factor;

static inline vector zero(void) {
  return 0;
}

static inline vector load(const uint8_t *from) {
  return *from;
}

static inline void store(uint8_t *to, vector value) {
  *to = value;
}

static inline vector add(vector a, vector b) {
  return a ^ b;
}

static inline multiplicand prepare(vector value) {
  return value;
}

static inline factor factor_of(union value coefficient) {
  return coefficient.nibbles;
}

static inline vector multiply(factor by, multiplicand value) {
  return by[value & 0x0f] ^ by[16 + (value >> 4)];
}

#include "pass.h"
