/* Cuts a run into tiles, and takes each tile through every pass while it is in the cache. */
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

/* In a shorter run, the extra tiles that alignment takes cost more than it saves. */
#define SHORTEST_ALIGNED_RUN 4096

/* Addresses this far apart compete for one set of the first-level cache. */
#define CACHE_WAY_BYTES 4096

/* Fewer bytes fit the second-level cache, from which whole passes are faster. */
#define FEWEST_SLICED_BYTES (1 << 20)

struct run {
  const int32_t *program;
  tile_function *run_tile;
  struct tile tile;
  /* What each reference stands for, and the memory of the tile's values. */
  union value *table, *values;
  /* The byte of the run at which the buffer operands point. */
  size_t position;
};

static void run_tile(struct run *run, size_t start, size_t length) {
  union value *table = run->table;
  ptrdiff_t shift = (ptrdiff_t)start - (ptrdiff_t)run->position;
  for (int32_t i = 0, buffers = run->program[BUFFER_OPERANDS]; shift != 0 && i < buffers; i++) {
    table[FIRST_OPERAND + i].bytes += shift;
  }
  run->position = start;

  union value *value = run->values;
  const int32_t *word = run->tile.passes;
  for (int32_t left = run->tile.pass_count; left > 0; left--) {
    int32_t count = word[PASS_REFERENCES];
    word = references_of(word);
    UNROLLED for (int32_t i = 0; i < count; i++) {
      *value++ = table[*word++];
    }
  }
  run->tile.length = length;
  run->run_tile(&run->tile);
}

/*
 * With slices, what one pass loads is still in the first-level cache for the next. That needs
 * operands that spread over its sets, which sub-packets a power of two apart do not.
 */
static bool slices_pay(const struct run *run, size_t length) {
  size_t operands = (size_t)run->program[BUFFER_OPERANDS];
  if (operands * length < FEWEST_SLICED_BYTES || run->tile.pass_count < 2 ||
      run->program[SCRATCH_OPERANDS] > 0) {
    return false;
  }
  unsigned places = 0;
  for (size_t i = 0; i < operands; i++) {
    uintptr_t address = (uintptr_t)run->table[FIRST_OPERAND + i].bytes;
    places |= 1u << (address % CACHE_WAY_BYTES / SLICE);
  }
  /* Half of the cache is for the next slice, which is being prefetched. */
  size_t room = cache_ways * (CACHE_WAY_BYTES / SLICE) / 2;
  return operands <= room && operands <= cache_ways * (size_t)__builtin_popcount(places);
}

/* How far past a line's start most operands begin, if most agree. Large direct buffers tend to. */
static size_t usual_skew(const struct run *run) {
  size_t skew = 0, lead = 0;
  for (int32_t i = 0; i < run->program[BUFFER_OPERANDS]; i++) {
    size_t own = (uintptr_t)run->table[FIRST_OPERAND + i].bytes % LINE;
    skew = lead == 0 ? own : skew;
    lead = own == skew ? lead + 1 : lead - 1;
  }
  return skew;
}

/*
 * No output overlaps an input, so a column may be computed twice. A ragged end is therefore one
 * more whole line, which overlaps its neighbour, and no access leaves the run.
 */
static void run_tiles(struct run *run, size_t tile, size_t length) {
  size_t done = 0;
  if (length >= SHORTEST_ALIGNED_RUN) {
    done = -usual_skew(run) % LINE;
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
  size_t table_length = (entries + (size_t)program[REFERENCES]) * sizeof(union value);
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

  union value *values = table + entries;
  struct run run = {.program = program,
                    .run_tile = set->run_tile,
                    .tile = {.passes = place, .pass_count = program[PASSES], .values = values},
                    .table = table,
                    .values = values};
  if (length < LINE) {
    memcpy(table, nibble_products, FIRST_OPERAND * sizeof *table);
    run.run_tile = scalar_tile;
    run_tile(&run, 0, length);
  } else {
    memcpy(table, set->coefficients, FIRST_OPERAND * sizeof *table);
    run.tile.sliced = slices_pay(&run, length);
    run_tiles(&run, tile, length);
  }
  free(table);
  return true;
}
