/* Cuts a run into tiles, and takes each tile through every pass while it is in the cache. */
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

/* In a shorter run, the extra tiles that alignment takes cost more than it saves. */
#define SHORTEST_ALIGNED_RUN 4096

struct run {
  const int32_t *program;
  const int32_t *passes;
  pass_function *run_pass;
  /* The value of every reference, and room for those of one pass. */
  union value *table, *values;
  /* The byte of the run at which the buffer operands point. */
  size_t position;
};

/* Returns the next pass. */
static const int32_t *run_pass(const struct run *run, const int32_t *pass, size_t length) {
  const int32_t *references =
      pass + PASS_HEADER + ROW_COUNTS * (pass[PASS_PRODUCT_ROWS] + pass[PASS_XOR_ROWS]);
  int32_t count = pass[PASS_REFERENCES];
  const union value *table = run->table;
  union value *values = run->values;
  UNROLLED for (int32_t i = 0; i < count; i++) {
    values[i] = table[references[i]];
  }
  run->run_pass(pass, values, length);
  return references + count;
}

static void run_tile(struct run *run, size_t start, size_t length) {
  ptrdiff_t shift = (ptrdiff_t)start - (ptrdiff_t)run->position;
  union value *operands = run->table + FIRST_OPERAND;
  for (int32_t i = 0, buffers = run->program[BUFFER_OPERANDS]; shift != 0 && i < buffers; i++) {
    operands[i].bytes += shift;
  }
  run->position = start;
  const int32_t *pass = run->passes;
  for (int32_t left = run->program[PASSES]; left > 0; left--) {
    pass = run_pass(run, pass, length);
  }
}

/*
 * No output overlaps an input, so a column may be computed twice. A ragged end is therefore one
 * more whole line, which overlaps its neighbour, and no access leaves the run.
 */
static void run_tiles(struct run *run, size_t tile, size_t length) {
  size_t done = 0;
  if (length >= SHORTEST_ALIGNED_RUN && run->program[BUFFER_OPERANDS] > 0) {
    /* Large direct buffers tend to share one misalignment, so the first speaks for all. */
    done = -(uintptr_t)run->table[FIRST_OPERAND].bytes % LINE;
    if (done > 0) {
      run_tile(run, 0, LINE);
    }
  }
  while (length - done >= LINE) {
    size_t lines = (length - done) / LINE * LINE;
    size_t next = lines < tile ? lines : tile;
    run_tile(run, done, next);
    done += next;
  }
  if (done < length) {
    run_tile(run, length - LINE, LINE);
  }
}

bool run_program(const struct instruction_set *set, const int32_t *program,
                 const struct block *blocks, size_t length) {
  size_t buffers = (size_t)program[BUFFER_OPERANDS];
  size_t temporaries = (size_t)program[SCRATCH_OPERANDS];
  size_t tile = (size_t)program[TILE_LENGTH];
  size_t scratch_length = length < tile ? (length / LINE + 1) * LINE : tile;

  size_t entries = FIRST_OPERAND + buffers + temporaries;
  size_t table_length = (entries + (size_t)program[MOST_REFERENCES]) * sizeof(union value);
  union value *table = malloc(table_length + LINE + temporaries * scratch_length);
  if (table == NULL) {
    return false;
  }
  union value *operand = table + FIRST_OPERAND;
  const int32_t *place = program + PROGRAM_HEADER;
  for (size_t i = 0; i < buffers; i++, place += 2) {
    const struct block *block = &blocks[place[0]];
    operand++->bytes = block->base + (block->offset + place[1] * block->stride);
  }
  uint8_t *scratch = (uint8_t *)table + table_length;
  scratch += -(uintptr_t)scratch % LINE;
  for (size_t i = 0; i < temporaries; i++) {
    operand++->bytes = scratch + i * scratch_length;
  }

  if (length < LINE) {
    memcpy(table, nibble_products, FIRST_OPERAND * sizeof *table);
    run_tile(&(struct run){program, place, scalar_pass, table, table + entries, 0}, 0, length);
  } else {
    memcpy(table, set->coefficients, FIRST_OPERAND * sizeof *table);
    run_tiles(&(struct run){program, place, set->run_pass, table, table + entries, 0}, tile,
              length);
  }
  free(table);
  return true;
}
