#include "tables.h"

#define POLYNOMIAL 0x11d

_Alignas(64) uint8_t nibble_products[256][2][16];
_Alignas(64) uint64_t bit_matrices[256];

static uint8_t multiply(unsigned a, unsigned b) {
  unsigned product = 0;
  for (; b != 0; b >>= 1) {
    product ^= (b & 1) ? a : 0;
    a = (a << 1) ^ ((a & 0x80) ? POLYNOMIAL : 0);
  }
  return (uint8_t)product;
}

/* Byte 7 - i of the matrix selects the input bits whose sum is output bit i. */
static uint64_t bit_matrix(unsigned factor) {
  uint64_t matrix = 0;
  for (unsigned in = 0; in < 8; in++) {
    uint64_t image = multiply(factor, 1u << in);
    for (unsigned out = 0; out < 8; out++) {
      matrix |= ((image >> out) & 1) << (8 * (7 - out) + in);
    }
  }
  return matrix;
}

__attribute__((constructor)) static void fill_tables(void) {
  for (unsigned factor = 0; factor < 256; factor++) {
    bit_matrices[factor] = bit_matrix(factor);
    for (unsigned nibble = 0; nibble < 16; nibble++) {
      nibble_products[factor][0][nibble] = multiply(factor, nibble);
      nibble_products[factor][1][nibble] = multiply(factor, nibble << 4);
    }
  }
}
