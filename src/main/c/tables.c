/* Multiplication by each element of GF(2^8), in the forms that the instruction sets take. */
#include "kernel.h"

#define POLYNOMIAL 0x11d

union value bit_matrices[FIRST_OPERAND], nibble_products[FIRST_OPERAND];
static _Alignas(LINE) uint8_t products[FIRST_OPERAND][32];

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
  for (unsigned factor = 0; factor < FIRST_OPERAND; factor++) {
    bit_matrices[factor].matrix = bit_matrix(factor);
    nibble_products[factor].nibbles = products[factor];
    for (unsigned nibble = 0; nibble < 16; nibble++) {
      products[factor][nibble] = multiply(factor, nibble);
      products[factor][16 + nibble] = multiply(factor, nibble << 4);
    }
  }
}
