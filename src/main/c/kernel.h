/*
 * Runs a compiled schedule. Nothing here checks a range: the Java side has done that.
 *
 * A program is an array of 32-bit words, written by NativeProgram.java:
 *
 *   program  buffer operands, scratch operands, passes, tile length,
 *            (block, sub-packet) for each buffer operand, pass...
 *   pass     length in words, product rows, XOR rows, shared sources,
 *            (operand, a coefficient for each product row) for each shared source, row...
 *   row      target operand, scaled terms, plain terms,
 *            (operand, coefficient) for each scaled term, operand for each plain term
 *
 * Scratch operands are numbered after the buffer operands. No pass reads what it writes.
 */
#ifndef ECMEND_KERNEL_H
#define ECMEND_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Changes whenever the program format or a JNI signature does. NativeLibrary.java has its twin. */
#define INTERFACE_VERSION 1

/* The most product rows in a pass. Their sums must fit the 16 registers of AVX2. */
#define MAX_PRODUCT_ROWS 4

/* A cache line, and a multiple of every vector's length. So is a program's tile length. */
#define LINE 64

enum { PROGRAM_BUFFERS, PROGRAM_SCRATCH, PROGRAM_PASSES, PROGRAM_TILE, PROGRAM_HEADER };
enum { PASS_WORDS, PASS_PRODUCT_ROWS, PASS_XOR_ROWS, PASS_SHARED, PASS_HEADER };
enum { ROW_TARGET, ROW_SCALED, ROW_PLAIN, ROW_HEADER };

/* Runs one pass over `length` bytes of each operand: a whole number of vectors. */
typedef void pass_function(const int32_t *pass, uint8_t *const *operands, size_t length);

struct instruction_set {
  const char *name;
  bool (*is_supported)(void);
  pass_function *run_pass;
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
