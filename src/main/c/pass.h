/*
 * The one loop of every instruction set. The file that includes it first defines:
 *
 *   PASS_NAME, TARGET   the pass_function to define, and its attributes
 *   WIDTH               how many vectors of each row are summed at once
 *   vector              with zero, load, store and add
 *   multiplicand        a vector made ready, by prepare, for several multiplications
 *   factor              a coefficient made ready, by factor_of, for multiply
 *
 * `rows` and `width` are constants wherever they are passed, so the sums stay in registers.
 */
#include "kernel.h"

#define UNROLLED _Pragma("GCC unroll 8")
#define SPECIALIZED TARGET __attribute__((always_inline)) static inline

/* Adds the terms that a row shares with no other, stores it, and returns the next row. */
SPECIALIZED const int32_t *finish_row(int width, vector *sum, const int32_t *row,
                                      uint8_t *const *operands, size_t at) {
  const int32_t *term = row + ROW_HEADER;
  for (int32_t left = row[ROW_SCALED]; left > 0; left--, term += 2) {
    const uint8_t *source = operands[term[0]] + at;
    factor coefficient = factor_of(term[1]);
    UNROLLED for (int v = 0; v < width; v++, source += sizeof(vector)) {
      sum[v] = add(sum[v], multiply(coefficient, prepare(load(source))));
    }
  }
  for (int32_t left = row[ROW_PLAIN]; left > 0; left--, term++) {
    const uint8_t *source = operands[term[0]] + at;
    UNROLLED for (int v = 0; v < width; v++, source += sizeof(vector)) {
      sum[v] = add(sum[v], load(source));
    }
  }
  uint8_t *target = operands[row[ROW_TARGET]] + at;
  UNROLLED for (int v = 0; v < width; v++, target += sizeof(vector)) {
    store(target, sum[v]);
  }
  return term;
}

SPECIALIZED void step(int rows, int width, const int32_t *pass, uint8_t *const *operands,
                      size_t at) {
  vector sums[MAX_PRODUCT_ROWS][WIDTH];
  UNROLLED for (int r = 0; r < rows; r++) {
    UNROLLED for (int v = 0; v < width; v++) {
      sums[r][v] = zero();
    }
  }
  const int32_t *next = pass + PASS_HEADER;
  for (int32_t left = pass[PASS_SHARED]; left > 0; left--, next += 1 + rows) {
    const uint8_t *source = operands[next[0]] + at;
    multiplicand inputs[WIDTH];
    UNROLLED for (int v = 0; v < width; v++, source += sizeof(vector)) {
      inputs[v] = prepare(load(source));
    }
    UNROLLED for (int r = 0; r < rows; r++) {
      factor coefficient = factor_of(next[1 + r]);
      UNROLLED for (int v = 0; v < width; v++) {
        sums[r][v] = add(sums[r][v], multiply(coefficient, inputs[v]));
      }
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    next = finish_row(width, sums[r], next, operands, at);
  }
  for (int32_t left = pass[PASS_XOR_ROWS]; left > 0; left--) {
    UNROLLED for (int v = 0; v < width; v++) {
      sums[0][v] = zero();
    }
    next = finish_row(width, sums[0], next, operands, at);
  }
}

SPECIALIZED void sweep(int rows, const int32_t *pass, uint8_t *const *operands, size_t length) {
  size_t at = 0;
  for (; at + WIDTH * sizeof(vector) <= length; at += WIDTH * sizeof(vector)) {
    step(rows, WIDTH, pass, operands, at);
  }
  for (; at < length; at += sizeof(vector)) {
    step(rows, 1, pass, operands, at);
  }
}

TARGET void PASS_NAME(const int32_t *pass, uint8_t *const *operands, size_t length) {
  switch (pass[PASS_PRODUCT_ROWS]) {
    case 0:
      sweep(0, pass, operands, length);
      break;
    case 1:
      sweep(1, pass, operands, length);
      break;
    case 2:
      sweep(2, pass, operands, length);
      break;
    case 3:
      sweep(3, pass, operands, length);
      break;
    default:
      sweep(MAX_PRODUCT_ROWS, pass, operands, length);
      break;
  }
}
