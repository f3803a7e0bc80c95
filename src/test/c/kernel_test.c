/*
 * Runs random programs with one instruction set, and compares with a plain reference.
 * Usage: kernel_test [INSTRUCTION_SET TRIALS]. With no arguments it lists the sets that run here.
 *
 * Each block lies between two inaccessible pages, often flush with one, so that a stray access
 * faults even in a build without AddressSanitizer.
 */
#define _DEFAULT_SOURCE
#include "kernel.h"

#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAX_BLOCKS = 24, MAX_SUB_PACKETS = 2, MAX_SCRATCH = 4, MAX_LENGTH = 40000 };
enum { MAX_OPERANDS = MAX_BLOCKS * MAX_SUB_PACKETS + MAX_SCRATCH, MAX_GAP = 70 };
enum { ARENA = 131072, MAX_WORDS = 16384, FILLER = 0xa5 };

static uint64_t seed = 1;
static uint8_t products[256][256];
static uint8_t *arenas[MAX_BLOCKS];

static struct {
  int blocks, sub_packets, buffers, operands, length, stride, words;
  struct block places[MAX_BLOCKS];
  bool readable[MAX_OPERANDS];
  uint8_t expected[MAX_OPERANDS][MAX_LENGTH];
  int32_t program[MAX_WORDS];
} trial;

static int below(int bound) {
  seed = seed * 6364136223846793005u + 1442695040888963407u;
  return (int)((seed >> 33) % (unsigned)bound);
}

/* By logarithms, unlike the tables under test. */
static void fill_products(void) {
  uint8_t powers[255];
  for (int i = 0, power = 1; i < 255; i++, power = (power << 1) ^ (power > 127 ? 0x11d : 0)) {
    powers[i] = (uint8_t)power;
  }
  for (int a = 0; a < 255; a++) {
    for (int b = 0; b < 255; b++) {
      products[powers[a]][powers[b]] = powers[(a + b) % 255];
    }
  }
}

static void map_arenas(void) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  for (int block = 0; block < MAX_BLOCKS; block++) {
    uint8_t *memory = mmap(NULL, ARENA + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED || mprotect(memory + page, ARENA, PROT_READ | PROT_WRITE) != 0) {
      perror("cannot map a block");
      exit(2);
    }
    arenas[block] = memset(memory + page, FILLER, ARENA);
  }
}

static uint8_t *bytes_of(int operand) {
  const struct block *place = &trial.places[operand / trial.sub_packets];
  return place->base + place->offset + operand % trial.sub_packets * place->stride;
}

static int32_t *emit(int word) {
  trial.program[trial.words] = word;
  return &trial.program[trial.words++];
}

static void place_blocks(void) {
  int span = (trial.sub_packets - 1) * trial.stride + trial.length;
  for (int block = 0; block < trial.blocks; block++) {
    int starts[] = {0, ARENA - span, LINE + below(LINE)};
    trial.places[block] = (struct block){arenas[block], starts[below(3)], trial.stride};
    ASAN_POISON_MEMORY_REGION(arenas[block], ARENA);
  }
  for (int operand = 0; operand < trial.operands; operand++) {
    trial.readable[operand] = operand < trial.buffers && (operand == 0 || below(2) == 0);
    if (operand < trial.buffers) {
      emit(operand / trial.sub_packets);
      emit(operand % trial.sub_packets);
      for (int i = 0; i < trial.length; i++) {
        trial.expected[operand][i] = (uint8_t)below(256);
      }
      ASAN_UNPOISON_MEMORY_REGION(bytes_of(operand), (size_t)trial.length);
      memcpy(bytes_of(operand), trial.expected[operand], (size_t)trial.length);
    }
  }
}

static int random_operand(bool readable) {
  int operand = below(trial.operands);
  while (trial.readable[operand] != readable) {
    operand = (operand + 1) % trial.operands;
  }
  return operand;
}

static void add_term(int target, int source, int coefficient) {
  for (int i = 0; i < trial.length; i++) {
    trial.expected[target][i] ^= products[coefficient][trial.expected[source][i]];
  }
}

static int emit_source(void) {
  return *emit(FIRST_OPERAND + random_operand(true)) - FIRST_OPERAND;
}

static void emit_row(int target, const int32_t *counts) {
  for (int term = 0; term < counts[ROW_SCALED] + counts[ROW_PLAIN]; term++) {
    int source = emit_source();
    add_term(target, source, term < counts[ROW_SCALED] ? *emit(below(256)) : 1);
  }
  emit(FIRST_OPERAND + target);
}

static void emit_pass(int product_rows, int rows) {
  int targets[MAX_OPERANDS];
  for (int r = 0; r < rows; r++) {
    targets[r] = random_operand(false);
    trial.readable[targets[r]] = true;
    memset(trial.expected[targets[r]], 0, (size_t)trial.length);
  }
  for (int r = 0; r < rows; r++) {
    trial.readable[targets[r]] = false;
  }
  int32_t *pass = emit(0);
  emit(product_rows);
  emit(rows - product_rows);
  /* Two rows of two sources have a loop of their own. */
  bool square = rows == 2 && product_rows == 2 && below(2) == 0;
  emit(product_rows == 0 || square ? 0 : below(2) * below(6));
  emit(product_rows == 0 ? 0 : square ? 2 : below(8));
  int own_terms = square || below(3) == 0 ? 1 : 4;
  for (int r = 0; r < rows; r++) {
    emit(r < product_rows ? below(own_terms) : 0);
    emit(below(own_terms));
  }
  int first_reference = trial.words;
  /* In some passes each source's coefficients add up to 1, and in some all but one source's do. */
  bool balanced = below(2) == 0;
  int exception = below(16);
  for (int left = pass[PASS_PAIRS] + pass[PASS_SHARED]; left > 0; left--) {
    int source = emit_source();
    int other = left > pass[PASS_SHARED] ? emit_source() : source;
    int weight = left > pass[PASS_SHARED] ? *emit(below(256)) : 0;
    for (int r = 0, rest = 1; r < product_rows; r++) {
      int coefficient = balanced && left != exception && r == product_rows - 1 ? rest : below(256);
      rest ^= coefficient;
      add_term(targets[r], source, *emit(coefficient));
      add_term(targets[r], other, products[weight][coefficient]);
    }
  }
  for (int r = 0; r < rows; r++) {
    emit_row(targets[r], pass + PASS_HEADER + ROW_COUNTS * r);
  }
  for (int r = 0; r < rows; r++) {
    trial.readable[targets[r]] = true;
  }
  pass[PASS_REFERENCES] = trial.words - first_reference;
  trial.program[REFERENCES] += pass[PASS_REFERENCES];
}

static void make_trial(int number) {
  trial.blocks = 1 + below(MAX_BLOCKS);
  trial.sub_packets = 1 + below(MAX_SUB_PACKETS);
  trial.buffers = trial.blocks * trial.sub_packets;
  trial.operands = trial.buffers + below(MAX_SCRATCH + 1);
  trial.length = number <= 5 * LINE ? number : below(number % 8 == 0 ? MAX_LENGTH : 1200);
  if (number % 32 == 31 && number > 5 * LINE) {
    /* What it takes for slices: many bytes, no scratch, and room in the cache. */
    trial.length = MAX_LENGTH - below(1000);
    trial.blocks = MAX_BLOCKS;
    trial.sub_packets = MAX_SUB_PACKETS;
    trial.operands = trial.buffers = MAX_BLOCKS * MAX_SUB_PACKETS;
  }
  static const size_t ways[] = {0, 8, 12, 16, 32, 48};
  cache_ways = ways[below(6)];
  trial.stride = trial.length + below(2) * below(MAX_GAP);
  trial.words = 0;
  emit(trial.buffers);
  emit(trial.operands - trial.buffers);
  int32_t *passes = emit(0);
  emit(LINE * (1 + below(40)));
  emit(0);
  place_blocks();

  int unwritten = 0;
  for (int operand = 0; operand < trial.operands; operand++) {
    unwritten += trial.readable[operand] ? 0 : 1;
  }
  for (;; ++*passes) {
    int product_rows = below(MAX_PRODUCT_ROWS + 1);
    int rows = product_rows + (product_rows == 0 ? 1 : 0) + below(3);
    unwritten -= rows;
    if (unwritten < 0) {
      return;
    }
    emit_pass(product_rows, rows);
  }
}

/* Also puts the filler back, so that any other byte left in an arena was written out of range. */
static bool is_right(void) {
  static uint8_t untouched[ARENA];
  memset(untouched, FILLER, ARENA);
  bool right = true;
  for (int operand = 0; operand < trial.buffers; operand++) {
    right &= memcmp(bytes_of(operand), trial.expected[operand], (size_t)trial.length) == 0;
    memset(bytes_of(operand), FILLER, (size_t)trial.length);
  }
  for (int block = 0; block < trial.blocks; block++) {
    ASAN_UNPOISON_MEMORY_REGION(arenas[block], ARENA);
    right &= memcmp(arenas[block], untouched, ARENA) == 0;
  }
  return right;
}

/* Bit i of the image is the parity of the bits that byte 7 - i of the matrix selects. */
static uint8_t image_of(uint64_t matrix, int value) {
  int image = 0;
  for (int bit = 0; bit < 8; bit++) {
    image |= __builtin_parity((unsigned)value & (uint8_t)(matrix >> 8 * (7 - bit))) << bit;
  }
  return (uint8_t)image;
}

static void make_bit_term(struct bit_term *term, int groups, uint8_t *expected) {
  const struct block *target = &trial.places[trial.blocks - 1];
  term->source = (uint8_t)below(trial.blocks - 1);
  const struct block *source = &trial.places[term->source];
  term->segment = (uint8_t)below((int)source->stride / LINE);
  for (int i = 0; i < 8; i++) {
    term->matrix = term->matrix << 8 | (uint64_t)below(256);
  }
  for (int nibble = 0; nibble < 16; nibble++) {
    term->nibbles[nibble] = image_of(term->matrix, nibble);
    term->nibbles[16 + nibble] = image_of(term->matrix, nibble << 4);
  }
  for (int group = 0; group < groups; group++) {
    const uint8_t *from = bytes_of(term->source) + group * source->stride + term->segment * LINE;
    for (int i = 0; i < LINE; i++) {
      expected[group * target->stride + i] ^= image_of(term->matrix, from[i]);
    }
  }
}

static void add_to_fold(uint8_t *fold, int weight, const uint8_t *segment, int groups,
                        int64_t stride) {
  for (int group = 0; group < groups; group++, segment += stride) {
    for (int i = 0; i < LINE; i++) {
      fold[i] ^= products[weight][segment[i]];
    }
    weight = products[products[weight][16]][16];
  }
}

/* The last block is the target. */
static bool runs_bit_program(const struct instruction_set *set, int groups) {
  trial.blocks = 2 + below(5);
  trial.sub_packets = 1;
  for (int block = 0; block < trial.blocks; block++) {
    int stride = LINE * (1 + below(8));
    int starts[] = {0, ARENA - groups * stride, LINE + below(LINE)};
    trial.places[block] = (struct block){arenas[block], starts[below(3)], stride};
    for (int i = 0; i < groups * stride; i++) {
      bytes_of(block)[i] = (uint8_t)below(256);
    }
  }
  const struct block *target = &trial.places[trial.blocks - 1];
  uint8_t *expected = memset(trial.expected[0], 0, MAX_LENGTH);
  struct bit_term terms[8 * 3] = {0};
  struct bit_program program = {terms, 0, trial.places, target};
  uint8_t fold[LINE], expected_fold[LINE] = {0};
  for (int at = 0; at < target->stride; at += LINE) {
    for (int left = below(3); left >= 0; left--) {
      struct bit_term *term = &terms[program.term_count++];
      term->ends_segment = left == 0;
      term->source_weight = (uint8_t)(below(2) * below(256));
      term->target_weight = (uint8_t)(below(2) * below(256));
      make_bit_term(term, groups, expected + at);
      add_to_fold(expected_fold, term->source_weight, bytes_of(term->source) + term->segment * LINE,
                  groups, trial.places[term->source].stride);
      add_to_fold(expected_fold, left == 0 ? term->target_weight : 0, expected + at, groups,
                  target->stride);
    }
  }
  set->run_bits(&program, (size_t)groups, fold);
  bool right = memcmp(bytes_of(trial.blocks - 1), expected, (size_t)(groups * target->stride)) == 0;
  right &= memcmp(fold, expected_fold, LINE) == 0;
  for (int block = 0; block < trial.blocks; block++) {
    memset(bytes_of(block), FILLER, (size_t)(groups * trial.places[block].stride));
  }
  trial.buffers = 0;
  return is_right() && right;
}

static int run_trials(const struct instruction_set *set, int trials) {
  fill_products();
  map_arenas();
  for (int number = 0; number < trials; number++) {
    make_trial(number);
    if (!run_program(set, trial.program, trial.places, (size_t)trial.length) || !is_right()) {
      printf("%s: trial %d, of length %d, is wrong\n", set->name, number, trial.length);
      return 1;
    }
  }
  for (int number = 0; number < trials / 4; number++) {
    if (!runs_bit_program(set, number % 14)) {
      printf("%s: bit program %d is wrong\n", set->name, number);
      return 1;
    }
  }
  printf("%s: %d trials are right\n", set->name, trials);
  return 0;
}

int main(int argc, char **argv) {
  const struct instruction_set *set;
  for (int i = 0; (set = supported_instruction_set(i)) != NULL; i++) {
    if (argc == 1) {
      puts(set->name);
    } else if (argc == 3 && strcmp(argv[1], set->name) == 0) {
      return run_trials(set, atoi(argv[2]));
    }
  }
  if (argc > 1) {
    fputs("usage: kernel_test [INSTRUCTION_SET TRIALS], with a set that runs here\n", stderr);
    return 2;
  }
  return 0;
}
