/*
 * The one loop of every instruction set. The file that includes it first defines:
 *
 *   TILE_FUNCTION       the function to define, with TARGET for its attributes
 *   WIDTH               how many vectors of each row are summed at once
 *   vector              with zero, load, store and add
 *   multiplicand        a vector made ready, by prepare, for several multiplications
 *   factor              a coefficient made ready, by factor_of, for multiply
 *   TERMS_AT_ONCE       optional: 2, with add_two, where one instruction adds three vectors
 *
 * `rows`, `width` and `sources` are constants wherever they are passed, so the loops over them
 * unroll and the sums stay in registers.
 */
#include "kernel.h"

#define SPECIALIZED TARGET __attribute__((always_inline)) static inline

#ifndef TERMS_AT_ONCE
#define TERMS_AT_ONCE 1
#define add_two(sum, a, b) add(sum, add(a, b))
#endif

/* Far enough to hide the second-level cache, near enough to stay in the first until used. */
#define PREFETCH_DISTANCE 256

/*
 * Sub-packets a power of two apart all fall into one set of the first-level cache. With more
 * sources than it has ways, a line fetched a step ahead is pushed out before its use, and fetched
 * twice.
 */
static inline size_t lead_of(const int32_t *pass) {
  return cache_ways > 0 && (size_t)pass[PASS_SHARED] > cache_ways ? 0 : PREFETCH_DISTANCE;
}

/* A prefetch never faults, but a pointer past its buffer would be undefined. */
SPECIALIZED void prefetch(int width, const uint8_t *source, size_t lead) {
  UNROLLED for (size_t end = LINE; end <= (size_t)width * sizeof(vector); end += LINE) {
    __builtin_prefetch((const void *)((uintptr_t)source + lead + end - LINE));
  }
}

/* Each term is an operand, then a coefficient for each row. Returns what follows the terms. */
SPECIALIZED const union value *add_products(int rows, int width, int sources, vector (*sums)[WIDTH],
                                            const union value *terms, size_t at, size_t lead) {
  multiplicand inputs[2][WIDTH];
  UNROLLED for (int s = 0; s < sources; s++) {
    const uint8_t *source = terms[s * (1 + rows)].bytes + at;
    if (rows > 1) {
      prefetch(width, source, lead);
    }
    UNROLLED for (int v = 0; v < width; v++, source += sizeof(vector)) {
      inputs[s][v] = prepare(load(source));
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    factor first = factor_of(terms[1 + r]);
    factor second = sources == 2 ? factor_of(terms[2 + rows + r]) : first;
    UNROLLED for (int v = 0; v < width; v++) {
      vector product = multiply(first, inputs[0][v]);
      sums[r][v] = sources == 2 ? add_two(sums[r][v], product, multiply(second, inputs[1][v]))
                                : add(sums[r][v], product);
    }
  }
  return terms + sources * (1 + rows);
}

SPECIALIZED const union value *add_scaled(int rows, int width, int32_t count, vector (*sums)[WIDTH],
                                          const union value *terms, size_t at, size_t lead) {
  for (; count >= TERMS_AT_ONCE; count -= TERMS_AT_ONCE) {
    terms = add_products(rows, width, TERMS_AT_ONCE, sums, terms, at, lead);
  }
  return TERMS_AT_ONCE > 1 && count > 0 ? add_products(rows, width, 1, sums, terms, at, lead)
                                        : terms;
}

SPECIALIZED const union value *add_plain(int width, int32_t count, vector *sum,
                                         const union value *terms, size_t at) {
  for (; count > 0; count--, terms++) {
    const uint8_t *source = terms->bytes + at;
    UNROLLED for (int v = 0; v < width; v++, source += sizeof(vector)) {
      sum[v] = add(sum[v], load(source));
    }
  }
  return terms;
}

SPECIALIZED void clear(int width, vector *sum) {
  UNROLLED for (int v = 0; v < width; v++) {
    sum[v] = zero();
  }
}

SPECIALIZED void store_sum(int width, const vector *sum, uint8_t *target) {
  UNROLLED for (int v = 0; v < width; v++, target += sizeof(vector)) {
    store(target, sum[v]);
  }
}

/* A dense pass has shared sources and product rows only, and is spared the other loops' tests. */
SPECIALIZED void step(int rows, int width, bool dense, const int32_t *pass, const union value *next,
                      size_t at) {
  vector sums[MAX_PRODUCT_ROWS][WIDTH];
  UNROLLED for (int r = 0; r < rows; r++) {
    clear(width, sums[r]);
  }
  if (rows > 0) {
    next = add_scaled(rows, width, pass[PASS_SHARED], sums, next, at, lead_of(pass));
  }
  const int32_t *counts = pass + PASS_HEADER;
  UNROLLED for (int r = 0; r < rows; r++, counts += ROW_COUNTS) {
    if (!dense) {
      next = add_scaled(1, width, counts[ROW_SCALED], sums + r, next, at, 0);
      next = add_plain(width, counts[ROW_PLAIN], sums[r], next, at);
    }
    store_sum(width, sums[r], next++->bytes + at);
  }
  for (int32_t left = dense ? 0 : pass[PASS_XOR_ROWS]; left > 0; left--, counts += ROW_COUNTS) {
    clear(width, sums[0]);
    next = add_plain(width, counts[ROW_PLAIN], sums[0], next, at);
    store_sum(width, sums[0], next++->bytes + at);
  }
}

/*
 * Whether the rows of a dense pass add up to the sum of its sources, as the solutions of a check
 * with coefficients of 1 do. The last row then follows from the others by XOR.
 */
SPECIALIZED bool is_balanced(int rows, const int32_t *pass) {
  const int32_t *term = references_of(pass);
  for (int32_t left = pass[PASS_SHARED]; left > 0; left--, term += 1 + rows) {
    int32_t sum = 0;
    UNROLLED for (int r = 0; r < rows; r++) {
      sum ^= term[1 + r];
    }
    if (sum != 1) {
      return false;
    }
  }
  return true;
}

SPECIALIZED void balanced_step(int rows, const int32_t *pass, const union value *next, size_t at) {
  vector sums[MAX_PRODUCT_ROWS][WIDTH];
  UNROLLED for (int r = 0; r < rows; r++) {
    clear(WIDTH, sums[r]);
  }
  vector *last = sums[rows - 1];
  for (int32_t left = pass[PASS_SHARED]; left > 0; left--, next += 1 + rows) {
    add_plain(WIDTH, 1, last, next, at);
    add_products(rows - 1, WIDTH, 1, sums, next, at, lead_of(pass));
  }
  UNROLLED for (int r = 0; r < rows - 1; r++) {
    UNROLLED for (int v = 0; v < WIDTH; v++) {
      last[v] = add(last[v], sums[r][v]);
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    store_sum(WIDTH, sums[r], next[r].bytes + at);
  }
}

SPECIALIZED void sweep(int rows, const int32_t *pass, const union value *values, size_t at,
                       size_t end) {
  if (rows > 1 && pass[PASS_REFERENCES] == pass[PASS_SHARED] * (1 + rows) + rows) {
    /* It spares shuffles. With GFNI a product is a single instruction. */
    bool balanced = TERMS_AT_ONCE == 1 && is_balanced(rows, pass);
    for (; balanced && at + WIDTH * sizeof(vector) <= end; at += WIDTH * sizeof(vector)) {
      balanced_step(rows, pass, values, at);
    }
    for (; at + WIDTH * sizeof(vector) <= end; at += WIDTH * sizeof(vector)) {
      step(rows, WIDTH, true, pass, values, at);
    }
  }
  for (; at + WIDTH * sizeof(vector) <= end; at += WIDTH * sizeof(vector)) {
    step(rows, WIDTH, false, pass, values, at);
  }
  for (; at < end; at += sizeof(vector)) {
    step(rows, 1, false, pass, values, at);
  }
}

/* Makes the number of product rows a constant for `call`. */
#define WITH_ROWS_OF(pass, call, ...)      \
  switch (pass[PASS_PRODUCT_ROWS]) {       \
    case 0:                                \
      call(0, __VA_ARGS__);                \
      break;                               \
    case 1:                                \
      call(1, __VA_ARGS__);                \
      break;                               \
    case 2:                                \
      call(2, __VA_ARGS__);                \
      break;                               \
    case 3:                                \
      call(3, __VA_ARGS__);                \
      break;                               \
    default:                               \
      call(MAX_PRODUCT_ROWS, __VA_ARGS__); \
      break;                               \
  }

/* Inlined, its loops would lose registers to those around it. */
TARGET __attribute__((noinline)) static void run_pass(const int32_t *pass,
                                                      const union value *values, size_t at,
                                                      size_t end){
    WITH_ROWS_OF(pass, sweep, pass, values, at, end)}

/* Takes each whole slice through all passes, and returns where the rest begins. */
TARGET __attribute__((noinline)) static size_t run_slices(struct tile tile) {
  size_t at = 0;
  for (; at + SLICE <= tile.length; at += SLICE) {
    const int32_t *pass = tile.passes;
    const union value *values = tile.values;
    for (int32_t left = tile.pass_count; left > 0; left--) {
      WITH_ROWS_OF(pass, step, WIDTH, false, pass, values, at)
      values += pass[PASS_REFERENCES];
      pass = references_of(pass) + pass[PASS_REFERENCES];
    }
  }
  return at;
}

TARGET void TILE_FUNCTION(const struct tile *tile) {
  /* The narrower instruction sets wait for their arithmetic, not for the cache. */
  size_t at = WIDTH * sizeof(vector) == SLICE && tile->sliced ? run_slices(*tile) : 0;
  const int32_t *pass = tile->passes;
  const union value *values = tile->values;
  for (int32_t left = tile->pass_count; left > 0 && at < tile->length; left--) {
    run_pass(pass, values, at, tile->length);
    values += pass[PASS_REFERENCES];
    pass = references_of(pass) + pass[PASS_REFERENCES];
  }
}
