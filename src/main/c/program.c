/* Cuts a run into tiles, and takes each tile through every pass while it is in the cache. */
#include <stdlib.h>

#include "kernel.h"

/* In a shorter run, the extra tiles that alignment takes cost more than it saves. */
#define SHORTEST_ALIGNED_RUN 4096

struct run {
  const int32_t *program;
  const int32_t *passes;
  uint8_t **operands;
  /* The byte of the run at which the buffer operands point. */
  size_t position;
};

static void run_tile(struct run *run, pass_function *run_pass, size_t start, size_t length) {
  ptrdiff_t shift = (ptrdiff_t)start - (ptrdiff_t)run->position;
  for (int32_t i = 0, buffers = run->program[PROGRAM_BUFFERS]; i < buffers; i++) {
    run->operands[i] += shift;
  }
  run->position = start;
  const int32_t *pass = run->passes;
  for (int32_t left = run->program[PROGRAM_PASSES]; left > 0; left--, pass += pass[PASS_WORDS]) {
    run_pass(pass, run->operands, length);
  }
}

/*
 * No output overlaps an input, so a column may be computed twice. A ragged end is therefore one
 * more whole line, which overlaps its neighbour, and no access leaves the run.
 */
static void run_tiles(struct run *run, pass_function *run_pass, size_t tile, size_t length) {
  size_t done = 0;
  if (length >= SHORTEST_ALIGNED_RUN && run->program[PROGRAM_BUFFERS] > 0) {
    /* Large direct buffers tend to share one misalignment, so the first speaks for all. */
    done = -(uintptr_t)run->operands[0] % LINE;
    if (done > 0) {
      run_tile(run, run_pass, 0, LINE);
    }
  }
  while (length - done >= LINE) {
    size_t lines = (length - done) / LINE * LINE;
    size_t next = lines < tile ? lines : tile;
    run_tile(run, run_pass, done, next);
    done += next;
  }
  if (done < length) {
    run_tile(run, run_pass, length - LINE, LINE);
  }
}

bool run_program(const struct instruction_set *set, const int32_t *program,
                 const struct block *blocks, size_t length) {
  size_t buffers = (size_t)program[PROGRAM_BUFFERS];
  size_t temporaries = (size_t)program[PROGRAM_SCRATCH];
  size_t tile = (size_t)program[PROGRAM_TILE];
  size_t scratch_length = length < tile ? (length / LINE + 1) * LINE : tile;

  size_t table_length = (buffers + temporaries) * sizeof(uint8_t *);
  uint8_t **operands = malloc(table_length + LINE + temporaries * scratch_length);
  if (operands == NULL) {
    return false;
  }
  const int32_t *place = program + PROGRAM_HEADER;
  for (size_t i = 0; i < buffers; i++, place += 2) {
    const struct block *block = &blocks[place[0]];
    operands[i] = block->base + (block->offset + place[1] * block->stride);
  }
  uint8_t *scratch = (uint8_t *)operands + table_length;
  scratch += -(uintptr_t)scratch % LINE;
  for (size_t i = 0; i < temporaries; i++) {
    operands[buffers + i] = scratch + i * scratch_length;
  }

  struct run run = {program, place, operands, 0};
  if (length < LINE) {
    run_tile(&run, scalar_pass, 0, length);
  } else {
    run_tiles(&run, set->run_pass, tile, length);
  }
  free(operands);
  return true;
}
