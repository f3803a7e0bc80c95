/*
 * The loop of a bit program. The file that includes it defines all that pass.h needs, and:
 *
 *   BITS_FUNCTION       the function to define
 *   VALUE_OF_TERM       a term's map, in the form that factor_of takes
 *   COEFFICIENTS        the factors of GF(2^8), in the same form
 */
#include "pass.h"

/* The vectors that a step sums at once: one segment of one group or of several. */
#define BIT_SUMS 4
#define LANES ((int)(LINE / sizeof(vector)))

#define GROUPS_AT_ONCE (BIT_SUMS / LANES)

/* How far before a load the next lines are fetched. The groups are taken last to first. */
#define BIT_LEAD 6144

/* The power 2^(8g) for the groups g of a step. */
static const uint8_t LEAPS[] = {[1] = 0x1d, [2] = 0x4c, [4] = 0x9d};

SPECIALIZED uint8_t *group_of(struct block block, size_t group) {
  return block.base + block.offset + (int64_t)group * block.stride;
}

SPECIALIZED void add_mapped(int groups, vector *sums, union value map, const vector *values) {
  factor by = factor_of(map);
  UNROLLED for (int v = 0; v < groups * LANES; v++) {
    sums[v] = add(sums[v], multiply(by, prepare(values[v])));
  }
}

/* Each group of a step has a fold of its own, which grows by Horner's rule. */
SPECIALIZED void bit_step(int groups, const struct bit_program *program, size_t group,
                          vector *folds) {
  factor leap = factor_of(COEFFICIENTS[LEAPS[groups]]);
  UNROLLED for (int v = 0; v < groups * LANES; v++) {
    folds[v] = multiply(leap, prepare(folds[v]));
  }
  const struct block target = *program->target;
  const struct bit_term *term = program->terms, *end = term + program->term_count;
  for (uint8_t *to = group_of(target, group); term < end; to += LINE) {
    vector sums[BIT_SUMS], values[BIT_SUMS];
    clear(groups * LANES, sums);
    do {
      const struct block source = program->sources[term->source];
      const uint8_t *from = group_of(source, group) + term->segment * LINE;
      UNROLLED for (int v = 0; v < groups * LANES; v++) {
        const uint8_t *line = from + v / LANES * source.stride;
        if (v % LANES == 0) {
          __builtin_prefetch((const void *)((uintptr_t)line - BIT_LEAD));
        }
        values[v] = load(line + v % LANES * (LINE / LANES));
      }
      add_mapped(groups, sums, VALUE_OF_TERM(term), values);
      if (term->source_weight != 0) {
        add_mapped(groups, folds, COEFFICIENTS[term->source_weight], values);
      }
    } while (!term++->ends_segment);
    if (term[-1].target_weight != 0) {
      add_mapped(groups, folds, COEFFICIENTS[term[-1].target_weight], sums);
    }
    UNROLLED for (int v = 0; v < groups * LANES; v++) {
      store(to + v / LANES * target.stride + v % LANES * (LINE / LANES), sums[v]);
    }
  }
}

TARGET void BITS_FUNCTION(const struct bit_program *shared, size_t groups, uint8_t *fold) {
  /* A store of bytes could change the caller's, which would then be read again and again. */
  const struct bit_program program = *shared;
  vector folds[BIT_SUMS];
  clear(BIT_SUMS, folds);
  while (groups % GROUPS_AT_ONCE != 0) {
    bit_step(1, &program, --groups, folds);
  }
  while (groups > 0) {
    groups -= GROUPS_AT_ONCE;
    bit_step(GROUPS_AT_ONCE, &program, groups, folds);
  }
  UNROLLED for (int g = GROUPS_AT_ONCE - 1; g > 0; g--) {
    add_mapped(1, folds + (g - 1) * LANES, COEFFICIENTS[LEAPS[1]], folds + g * LANES);
  }
  store_sum(LANES, folds, fold);
}
