/*
 * The one loop of every instruction set. The file that includes it first defines:
 *
 *   TILE_FUNCTION       the function to define, with TARGET for its attributes
 *   WIDTH               how many vectors of each row are summed at once
 *   WIDE                optional: how many where at most one row multiplies
 *   vector              with zero, load, store and add
 *   multiplicand        a vector made ready, by prepare, for several multiplications
 *   factor              a coefficient made ready, by factor_of, for multiply
 *   TERMS_AT_ONCE       optional: 2, with add_two, where one instruction adds three vectors
 *
 * `rows`, `width`, `form` and `head` are constants wherever they are passed, so the loops over them
 * unroll and the sums stay in registers.
 */
#include "kernel.h"

#define SPECIALIZED TARGET __attribute__((always_inline)) static inline

#ifndef WIDE
#define WIDE WIDTH
#endif

#ifndef TERMS_AT_ONCE
#define TERMS_AT_ONCE 1
#define add_two(sum, a, b) add(sum, add(a, b))
#endif

/* Far enough to hide the second-level cache, near enough to stay in the first until used. */
#define PREFETCH_DISTANCE 256

/* What the loops need of a pass's header. Any store could change that, so it is copied. */
struct shared {
  int32_t pairs, singles;
  size_t lead;
};

/*
 * Sub-packets a power of two apart all fall into one set of the first-level cache. With more
 * sources than it has ways, a line fetched a step ahead may be pushed out before its use, and
 * fetched twice. With 8 ways that costs more than it saves; with 12 it still pays for twice as
 * many.
 */
static inline struct shared shared_of(const int32_t *pass) {
  size_t sources = (size_t)(2 * pass[PASS_PAIRS] + pass[PASS_SHARED]);
  bool crowded = cache_ways > 0 && sources > (cache_ways > 8 ? 2 * cache_ways : cache_ways);
  return (struct shared){pass[PASS_PAIRS], pass[PASS_SHARED], crowded ? 0 : PREFETCH_DISTANCE};
}

/* A prefetch never faults, but a pointer past its buffer would be undefined. */
SPECIALIZED void prefetch(int width, const uint8_t *source, size_t lead) {
  UNROLLED for (size_t end = LINE; end <= (size_t)width * sizeof(vector); end += LINE) {
    __builtin_prefetch((const void *)((uintptr_t)source + lead + end - LINE));
  }
}

/* The references that come before a term's coefficients. */
enum head { SINGLE = 1, PAIR = 3 };

/*
 * A dense pass has shared terms and product rows only, and is spared the other loops' tests. In a
 * balanced one the rows also add up to the sum of the terms, as the solutions of a check with
 * coefficients of 1 do. The last row then follows from the others by XOR.
 */
enum form { GENERAL, DENSE, BALANCED };

/* A pair is summed here, so that it takes one product for each row, and no scratch memory. */
SPECIALIZED void load_term(int rows, int width, enum head head, vector *values,
                           const union value *term, size_t at, size_t lead) {
  if (rows > 1) {
    prefetch(width, term[0].bytes + at, lead);
  }
  UNROLLED for (int v = 0; v < width; v++) {
    values[v] = load(term[0].bytes + at + (size_t)v * sizeof(vector));
  }
  if (head == PAIR) {
    prefetch(width, term[1].bytes + at, lead);
    factor by = factor_of(term[2]);
    UNROLLED for (int v = 0; v < width; v++) {
      vector other = load(term[1].bytes + at + (size_t)v * sizeof(vector));
      values[v] = add(values[v], multiply(by, prepare(other)));
    }
  }
}

/* Adds one term, or two in a pass that is not balanced. Returns what follows them. */
SPECIALIZED const union value *add_products(int rows, int width, enum form form, enum head head,
                                            int count, vector (*sums)[WIDE],
                                            const union value *terms, size_t at, size_t lead) {
  int size = (int)head + rows;
  int multiplied = form == BALANCED ? rows - 1 : rows;
  vector values[2][WIDE];
  multiplicand inputs[2][WIDE];
  UNROLLED for (int t = 0; t < count; t++) {
    load_term(rows, width, head, values[t], terms + t * size, at, lead);
    UNROLLED for (int v = 0; v < width; v++) {
      inputs[t][v] = prepare(values[t][v]);
    }
  }
  if (form == BALANCED) {
    UNROLLED for (int v = 0; v < width; v++) {
      sums[multiplied][v] = add(sums[multiplied][v], values[0][v]);
    }
  }
  UNROLLED for (int r = 0; r < multiplied; r++) {
    factor first = factor_of(terms[(int)head + r]);
    factor second = count == 2 ? factor_of(terms[size + (int)head + r]) : first;
    UNROLLED for (int v = 0; v < width; v++) {
      vector product = multiply(first, inputs[0][v]);
      sums[r][v] = count == 2 ? add_two(sums[r][v], product, multiply(second, inputs[1][v]))
                              : add(sums[r][v], product);
    }
  }
  return terms + count * size;
}

SPECIALIZED const union value *add_scaled(int rows, int width, enum form form, enum head head,
                                          int32_t count, vector (*sums)[WIDE],
                                          const union value *terms, size_t at, size_t lead) {
  for (; count >= TERMS_AT_ONCE; count -= TERMS_AT_ONCE) {
    terms = add_products(rows, width, form, head, TERMS_AT_ONCE, sums, terms, at, lead);
  }
  return TERMS_AT_ONCE > 1 && count > 0
             ? add_products(rows, width, form, head, 1, sums, terms, at, lead)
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

SPECIALIZED void step(int rows, int width, enum form form, const int32_t *pass,
                      struct shared shared, const union value *next, size_t at) {
  vector sums[MAX_PRODUCT_ROWS][WIDE];
  UNROLLED for (int r = 0; r < rows; r++) {
    clear(width, sums[r]);
  }
  if (rows > 0) {
    next = add_scaled(rows, width, form, PAIR, shared.pairs, sums, next, at, shared.lead);
    next = add_scaled(rows, width, form, SINGLE, shared.singles, sums, next, at, shared.lead);
  }
  if (form == BALANCED) {
    UNROLLED for (int r = 0; r < rows - 1; r++) {
      UNROLLED for (int v = 0; v < width; v++) {
        sums[rows - 1][v] = add(sums[rows - 1][v], sums[r][v]);
      }
    }
  }
  const int32_t *counts = pass + PASS_HEADER;
  UNROLLED for (int r = 0; r < rows; r++, counts += ROW_COUNTS) {
    if (form == GENERAL) {
      next = add_scaled(1, width, GENERAL, SINGLE, counts[ROW_SCALED], sums + r, next, at, 0);
      next = add_plain(width, counts[ROW_PLAIN], sums[r], next, at);
    }
    store_sum(width, sums[r], next++->bytes + at);
  }
  int32_t left = form == GENERAL ? pass[PASS_XOR_ROWS] : 0;
  for (; left > 0; left--, counts += ROW_COUNTS) {
    clear(width, sums[0]);
    next = add_plain(width, counts[ROW_PLAIN], sums[0], next, at);
    store_sum(width, sums[0], next++->bytes + at);
  }
}

SPECIALIZED enum form form_of(int rows, const int32_t *pass) {
  int32_t pairs = pass[PASS_PAIRS], singles = pass[PASS_SHARED];
  if (rows < 2 || sizeof(vector) == 1 ||
      pass[PASS_REFERENCES] != pairs * (PAIR + rows) + singles * (SINGLE + rows) + rows) {
    return GENERAL;
  }
  /* Balance spares shuffles. With GFNI a product is a single instruction. */
  if (TERMS_AT_ONCE > 1) {
    return DENSE;
  }
  const int32_t *word = references_of(pass);
  for (int32_t term = 0; term < pairs + singles; term++) {
    word += term < pairs ? PAIR : SINGLE;
    int32_t sum = 0;
    UNROLLED for (int r = 0; r < rows; r++) {
      sum ^= *word++;
    }
    if (sum != 1) {
      return DENSE;
    }
  }
  return BALANCED;
}

/* Two rows of two sources, as uncoupling takes. The factors stay in registers. */
SPECIALIZED void square(const union value *values, size_t at, size_t end) {
  const uint8_t *a = values[0].bytes, *b = values[3].bytes;
  uint8_t *first = values[6].bytes, *second = values[7].bytes;
  factor a_first = factor_of(values[1]), a_second = factor_of(values[2]);
  factor b_first = factor_of(values[4]), b_second = factor_of(values[5]);
  for (; at < end; at += sizeof(vector)) {
    multiplicand x = prepare(load(a + at)), y = prepare(load(b + at));
    store(first + at, add(multiply(a_first, x), multiply(b_first, y)));
    store(second + at, add(multiply(a_second, x), multiply(b_second, y)));
  }
}

/* Takes as many whole steps as there are, and returns where the rest begins. */
SPECIALIZED size_t steps(int rows, enum form form, const int32_t *pass, const union value *values,
                         size_t at, size_t end) {
  int width = (form == BALANCED ? rows - 1 : rows) > 1 ? WIDTH : WIDE;
  size_t length = (size_t)width * sizeof(vector);
  struct shared shared = shared_of(pass);
  for (; at + length <= end; at += length) {
    step(rows, width, form, pass, shared, values, at);
  }
  return at;
}

SPECIALIZED void sweep(int rows, const int32_t *pass, const union value *values, size_t at,
                       size_t end) {
  enum form form = form_of(rows, pass);
  if (form == GENERAL) {
    at = steps(rows, GENERAL, pass, values, at, end);
  } else if (rows == 2 && pass[PASS_PAIRS] == 0 && pass[PASS_SHARED] == 2) {
    square(values, at, end);
    return;
  } else if (form == DENSE) {
    at = steps(rows, DENSE, pass, values, at, end);
  } else {
    at = steps(rows, BALANCED, pass, values, at, end);
  }
  for (; at < end; at += sizeof(vector)) {
    step(rows, 1, GENERAL, pass, shared_of(pass), values, at);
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
      WITH_ROWS_OF(pass, step, WIDTH, GENERAL, pass, shared_of(pass), values, at)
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
