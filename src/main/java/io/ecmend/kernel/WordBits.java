package io.ecmend.kernel;

import io.ecmend.kernel.BitProgram.Term;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** The Java form of a bit program, eight bytes a word. */
final class WordBits {
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final int WORDS = BitProgram.SEGMENT / Long.BYTES;

  /** The groups whose sums are kept at once, so that a term's columns serve many words. */
  private static final int TILE = 32;

  private WordBits() {}

  /** Takes the buffers as {@link BitProgram#views} returns them. */
  static void run(BitProgram program, ByteBuffer[] views, int groups) {
    ByteBuffer target = views[views.length - 1];
    int stride = program.groupBytes(views.length - 1);
    long[] sums = new long[TILE * WORDS];
    for (int first = 0; first < groups; first += TILE) {
      int words = Math.min(TILE, groups - first) * WORDS;
      for (int segment = 0; segment < program.rows.size(); segment++) {
        Arrays.fill(sums, 0);
        List<Term> row = program.rows.get(segment);
        for (int i = 0; i < row.size(); i++) {
          Term term = row.get(i);
          add(term, views[term.source()], program.groupBytes(term.source()), first, sums, words);
        }
        int start = first * stride + segment * BitProgram.SEGMENT;
        for (int i = 0; i < words; i++) {
          target.putLong(start + i / WORDS * stride + i % WORDS * Long.BYTES, sums[i]);
        }
      }
    }
  }

  /** A byte that is 0 or 1, times the image of that bit, carries nothing into the next byte. */
  private static void add(
      Term term, ByteBuffer source, int stride, int first, long[] sums, int words) {
    long image0 = term.imageOf(1);
    long image1 = term.imageOf(2);
    long image2 = term.imageOf(4);
    long image3 = term.imageOf(8);
    long image4 = term.imageOf(16);
    long image5 = term.imageOf(32);
    long image6 = term.imageOf(64);
    long image7 = term.imageOf(128);
    int start = first * stride + term.segment() * BitProgram.SEGMENT;
    for (int i = 0; i < words; i++) {
      long word = source.getLong(start + i / WORDS * stride + i % WORDS * Long.BYTES);
      sums[i] ^=
          ((word & LOW_BITS) * image0)
              ^ (((word >>> 1) & LOW_BITS) * image1)
              ^ (((word >>> 2) & LOW_BITS) * image2)
              ^ (((word >>> 3) & LOW_BITS) * image3)
              ^ (((word >>> 4) & LOW_BITS) * image4)
              ^ (((word >>> 5) & LOW_BITS) * image5)
              ^ (((word >>> 6) & LOW_BITS) * image6)
              ^ (((word >>> 7) & LOW_BITS) * image7);
    }
  }
}
