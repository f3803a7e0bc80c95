/*
 * Runs a compiled schedule. Nothing here checks a range: the Java side has done that.
 *
 * A program is an array of 32-bit words, written by NativeProgram.java:
 *
 *   program  buffer operands, scratch operands, passes, tile length, most references in a pass,
 *            (block, sub-packet) for each buffer operand, pass...
 *   pass     references, product rows, XOR rows, shared sources,
 *            (scaled terms, plain terms) for each row, and then the references:
 *            (operand, a coefficient for each product row) for each shared source, row...
 *   row      (operand, coefficient) for each scaled term, operand for each plain term, target
 *
 * A reference below FIRST_OPERAND is a coefficient. The buffer operands follow, then the scratch
 * operands. An XOR row has no scaled term, and no pass reads what it writes.
 */
#ifndef ECMEND_KERNEL_H
#define ECMEND_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Changes whenever the program format or a JNI signature does. NativeLibrary.java has its twin. */
#define INTERFACE_VERSION 2

/* The most product rows in a pass. Their sums must fit the 16 registers of AVX2. */
#define MAX_PRODUCT_ROWS 4

/* A cache line, and a multiple of every vector's length. So is a program's tile length. */
#define LINE 64

#define FIRST_OPERAND 256

#define UNROLLED _Pragma("GCC unroll 4")

enum { BUFFER_OPERANDS, SCRATCH_OPERANDS, PASSES, TILE_LENGTH, MOST_REFERENCES, PROGRAM_HEADER };
enum { PASS_REFERENCES, PASS_PRODUCT_ROWS, PASS_XOR_ROWS, PASS_SHARED, PASS_HEADER };
enum { ROW_SCALED, ROW_PLAIN, ROW_COUNTS };

/* What a reference stands for. Looking them up before a pass takes a load out of every term. */
union value {
  uint8_t *bytes;
  /* The 8 x 8 bit matrix for GF2P8AFFINEQB. GFNI's own multiplication has another polynomial. */
  uint64_t matrix;
  /* The products with 0x00 to 0x0f, then with 0x00 to 0xf0: two shuffles multiply a vector. */
  const uint8_t *nibbles;
};

/* The value of each coefficient in both forms, filled in when the library loads. */
extern union value bit_matrices[FIRST_OPERAND], nibble_products[FIRST_OPERAND];

/* Runs one pass over `length` bytes of each operand: a whole number of vectors. */
typedef void pass_function(const int32_t *pass, const union value *values, size_t length);

struct instruction_set {
  const char *name;
  bool (*is_supported)(void);
  pass_function *run_pass;
  const union value *coefficients;
};

/* Sub-packet z starts at base[offset + z * stride]. */
struct block {
  uint8_t *base;
  int64_t offset;
  int64_t stride;
};

pass_function gfni_pass, avx2_pass, neon_pass, scalar_pass;

/* The instruction sets that this processor has, fastest first; NULL after the last. */
const struct instruction_set *supported_instruction_set(int index);

/* Returns false, with nothing written, if there is no memory for the scratch operands. */
bool run_program(const struct instruction_set *set, const int32_t *program,
                 const struct block *blocks, size_t length);

#endif
