/*
 * The loop of a bit program. The file that includes it defines all that pass.h needs, and:
 *
 *   BITS_FUNCTION       the function to define
 *   VALUE_OF_TERM       a term's map, in the form that factor_of takes
 */
#include "pass.h"

/* The vectors that a step sums at once: one segment of one group or of several. */
#define BIT_SUMS 4
#define LANES ((int)(LINE / sizeof(vector)))

SPECIALIZED void bit_step(int groups, const struct bit_program *program, size_t group) {
  const struct block *target = program->target;
  uint8_t *to = target->base + target->offset + (int64_t)group * target->stride;
  const struct bit_term *term = program->terms, *end = term + program->term_count;
  for (; term < end; to += LINE) {
    vector sums[BIT_SUMS];
    clear(groups * LANES, sums);
    do {
      const struct block *source = &program->sources[term->source];
      const uint8_t *from =
          source->base + source->offset + (int64_t)group * source->stride + term->segment * LINE;
      factor map = factor_of(VALUE_OF_TERM(term));
      UNROLLED for (int v = 0; v < groups * LANES; v++) {
        vector bytes = load(from + v / LANES * source->stride + v % LANES * (LINE / LANES));
        sums[v] = add(sums[v], multiply(map, prepare(bytes)));
      }
    } while (!term++->ends_segment);
    UNROLLED for (int v = 0; v < groups * LANES; v++) {
      store(to + v / LANES * target->stride + v % LANES * (LINE / LANES), sums[v]);
    }
  }
}

TARGET void BITS_FUNCTION(const struct bit_program *shared, size_t groups) {
  /* A store of bytes could change the caller's, which would then be read again and again. */
  const struct bit_program program = *shared;
  size_t group = 0;
  for (; group + BIT_SUMS / LANES <= groups; group += BIT_SUMS / LANES) {
    bit_step(BIT_SUMS / LANES, &program, group);
  }
  for (; group < groups; group++) {
    bit_step(1, &program, group);
  }
}
