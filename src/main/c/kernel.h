/*
 * Runs a compiled schedule. Nothing here checks a range: the Java side has done that.
 *
 * A program is an array of 32-bit words, written by NativeProgram.java:
 *
 *   program  buffer operands, scratch operands, passes, tile length, references in all passes,
 *            (block, sub-packet) for each buffer operand, pass...
 *   pass     references, product rows, XOR rows, shared pairs, shared sources,
 *            (scaled terms, plain terms) for each row, and then the references:
 *            (operand a, operand b, coefficient c, a coefficient for each product row) for each
 *            shared pair, which stands for the one source a + c * b,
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
#define INTERFACE_VERSION 6

/* The most product rows in a pass. Their sums must fit the 16 registers of AVX2. */
#define MAX_PRODUCT_ROWS 4

/* A cache line, and a multiple of every vector's length. So is a program's tile length. */
#define LINE 64

/* What the widest instruction set covers in one step. */
#define SLICE 256

#define FIRST_OPERAND 256

#define UNROLLED _Pragma("GCC unroll 4")

enum { BUFFER_OPERANDS, SCRATCH_OPERANDS, PASSES, TILE_LENGTH, REFERENCES, PROGRAM_HEADER };
enum { PASS_REFERENCES, PASS_PRODUCT_ROWS, PASS_XOR_ROWS, PASS_PAIRS, PASS_SHARED, PASS_HEADER };
enum { ROW_SCALED, ROW_PLAIN, ROW_COUNTS };

/* What a reference stands for. Looking them up before a tile takes a load out of every term. */
union value {
  uint8_t *bytes;
  /* The 8 x 8 bit matrix for GF2P8AFFINEQB. GFNI's own multiplication has another polynomial. */
  uint64_t matrix;
  /* The products with 0x00 to 0x0f, then with 0x00 to 0xf0: two shuffles multiply a vector. */
  const uint8_t *nibbles;
};

/* The value of each coefficient in both forms, filled in when the library loads. */
extern union value bit_matrices[FIRST_OPERAND], nibble_products[FIRST_OPERAND];

static inline const int32_t *references_of(const int32_t *pass) {
  return pass + PASS_HEADER + ROW_COUNTS * (pass[PASS_PRODUCT_ROWS] + pass[PASS_XOR_ROWS]);
}

/* The first `length` bytes of each operand: a whole number of vectors. */
struct tile {
  const int32_t *passes;
  int32_t pass_count;
  /* One for each reference of each pass. */
  const union value *values;
  size_t length;
  /* Whether it pays to change passes after every slice. */
  bool sliced;
};

typedef void tile_function(const struct tile *tile);

/* Sub-packet z starts at base[offset + z * stride]. */
struct block {
  uint8_t *base;
  int64_t offset;
  int64_t stride;
};

/*
 * One term of a bit program, as BitProgram.java writes it: a linear map of the bits of a byte, and
 * the segment of LINE bytes to apply it to. The terms of each target segment follow each other.
 */
struct bit_term {
  _Alignas(16) uint8_t nibbles[32];
  uint64_t matrix;
  uint8_t source, segment, ends_segment;
  /* The weights in the fold of the source's segment, and of the target's that this term ends. */
  uint8_t source_weight, target_weight;
};

/* The stride of each block is the length of one of its groups of segments. */
struct bit_program {
  const struct bit_term *terms;
  size_t term_count;
  const struct block *sources, *target;
};

/* The fold is one segment: the sum of each weight times its segment of group g times 2^(8g). */
typedef void bits_function(const struct bit_program *program, size_t groups, uint8_t *fold);

struct instruction_set {
  const char *name;
  bool (*is_supported)(void);
  tile_function *run_tile;
  bits_function *run_bits;
  const union value *coefficients;
};

tile_function gfni_tile, avx2_tile, neon_tile, scalar_tile;
bits_function gfni_bits, avx2_bits, neon_bits;

/* How many lines that share a set the first-level cache holds; 0 if that is unknown. */
extern size_t cache_ways;

/* The instruction sets that this processor has, fastest first; NULL after the last. */
const struct instruction_set *supported_instruction_set(int index);

/* Returns false, with nothing written, if there is no memory for the scratch operands. */
bool run_program(const struct instruction_set *set, const int32_t *program,
                 const struct block *blocks, size_t length);

#endif
