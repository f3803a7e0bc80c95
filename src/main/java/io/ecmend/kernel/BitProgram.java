package io.ecmend.kernel;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Sums of bits, where a {@link Schedule} sums whole bytes. Each buffer is a series of groups, and a
 * group is up to eight segments of 64 bytes. Every bit of a target's byte is the XOR of some bits
 * of the bytes that stand at the same place in the segments of the sources' groups.
 *
 * <p>A program may also fold one of its buffers: Σ 2^j × segment j over GF(2^8), where j begins at
 * 0 again after every {@link #FOLDED_GROUPS}. That costs little while the bytes are at hand.
 */
public final class BitProgram {
  /** The bytes in a segment. */
  public static final int SEGMENT = 64;

  /** The most segments in a group. */
  public static final int MAX_SEGMENTS = 8;

  /** The groups behind each fold. */
  public static final int FOLDED_GROUPS = 128;

  /** As in {@code jni.c}. */
  private static final int MAX_SOURCES = 32;

  /** As {@code struct bit_term} in {@code kernel.h}. */
  private static final int TERM_BYTES = 48;

  /**
   * What one segment of a source adds to one of the target.
   *
   * @param matrix byte 7 - i selects the bits whose sum goes into bit i
   */
  record Term(int source, int segment, long matrix) {
    int imageOf(int value) {
      int image = 0;
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        image |= (Long.bitCount(value & (matrix >>> (Byte.SIZE * (7 - bit)))) & 1) << bit;
      }
      return image;
    }
  }

  /** By the target's segment. None is empty. */
  final List<List<Term>> rows;

  final int termCount;
  final byte[] nativeTerms;

  /** The buffer that is folded, or -1. */
  final int folded;

  /** Of each source, and then of the target. */
  private final int[] segments;

  private BitProgram(int[] segments, List<List<Term>> rows, int folded) {
    this.segments = segments;
    this.folded = folded;
    this.rows = rows;
    termCount = rows.stream().mapToInt(List::size).sum();
    nativeTerms = new byte[termCount * TERM_BYTES];
    ByteBuffer out = ByteBuffer.wrap(nativeTerms).order(ByteOrder.nativeOrder());
    int start = 0;
    int weighed = 0;
    for (int segment = 0; segment < rows.size(); segment++) {
      List<Term> row = rows.get(segment);
      for (int i = 0; i < row.size(); i++, start += TERM_BYTES) {
        Term term = row.get(i);
        out.position(start);
        for (int nibble = 0; nibble < 32; nibble++) {
          out.put((byte) term.imageOf(nibble < 16 ? nibble : (nibble - 16) << 4));
        }
        out.putLong(term.matrix).put((byte) term.source).put((byte) term.segment);
        out.put((byte) (i == row.size() - 1 ? 1 : 0));
        // Segment s has the weight 2^s, and enters the fold where it is first loaded.
        int weight = term.source == folded ? (1 << term.segment) & ~weighed : 0;
        weighed |= weight;
        out.put((byte) weight).put((byte) (folded == segments.length - 1 ? 1 << segment : 0));
      }
    }
  }

  /** Starts a program whose target is all zeros. Takes the segments in a group of each buffer. */
  public static Builder builder(int[] sourceSegments, int targetSegments) {
    return new Builder(sourceSegments, targetSegments);
  }

  /** The bytes in a group of a source, or of the target, which follows the last source. */
  int groupBytes(int buffer) {
    return segments[buffer] * SEGMENT;
  }

  /** Room for the folds of some groups. */
  byte[] newFolds(int groups) {
    return new byte[folded < 0 ? 0 : -Math.floorDiv(-groups, FOLDED_GROUPS) * SEGMENT];
  }

  /** Checks the buffers of a run, and returns views that nobody else can move, the target last. */
  ByteBuffer[] views(ByteBuffer[] sources, ByteBuffer target, int groups) {
    require(sources.length == segments.length - 1, "the number of sources is wrong");
    require(groups >= 0, "the number of groups is negative");
    require(!target.isReadOnly(), "the target is read-only");
    ByteBuffer[] views = new ByteBuffer[segments.length];
    for (int i = 0; i < views.length; i++) {
      ByteBuffer view = (i < sources.length ? sources[i] : target).duplicate();
      require((long) groups * groupBytes(i) <= view.limit(), "a buffer ends before its groups");
      views[i] = view.order(ByteOrder.nativeOrder());
    }
    return views;
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new IllegalArgumentException("bit program: " + otherwise);
    }
  }

  /** Collects the sums. */
  public static final class Builder {
    private final int[] segments;

    /** For each segment of the target, the matrices by source and segment. */
    private final List<Map<Integer, Long>> matrices = new ArrayList<>();

    private int folded = -1;

    private Builder(int[] sourceSegments, int targetSegments) {
      int sources = sourceSegments.length;
      require(sources > 0 && sources <= MAX_SOURCES, "it takes 1 to " + MAX_SOURCES + " sources");
      segments = new int[sources + 1];
      for (int i = 0; i <= sources; i++) {
        segments[i] = i < sources ? sourceSegments[i] : targetSegments;
        require(segments[i] > 0 && segments[i] <= MAX_SEGMENTS, "a group has 1 to 8 segments");
      }
      for (int i = 0; i < targetSegments; i++) {
        matrices.add(new TreeMap<>());
      }
    }

    /** Adds one bit of a source to one of the target. Bit 8s + i is bit i of segment s. */
    public void add(int targetBit, int source, int sourceBit) {
      require(source >= 0 && source < segments.length - 1, "there is no such source");
      require(sourceBit >= 0 && sourceBit / Byte.SIZE < segments[source], "no such source bit");
      require(targetBit >= 0 && targetBit / Byte.SIZE < matrices.size(), "no such target bit");
      long entry = 1L << (Byte.SIZE * (7 - targetBit % Byte.SIZE) + sourceBit % Byte.SIZE);
      matrices
          .get(targetBit / Byte.SIZE)
          .merge(source * MAX_SEGMENTS + sourceBit / Byte.SIZE, entry, (a, b) -> a ^ b);
    }

    /** Names the buffer to fold: a source, or the target, which follows the last source. */
    public void fold(int buffer) {
      require(buffer >= 0 && buffer < segments.length, "there is no such buffer");
      require(segments[buffer] == MAX_SEGMENTS, "a folded group has 8 segments");
      folded = buffer;
    }

    /** The program. */
    public BitProgram build() {
      if (folded >= 0 && folded < segments.length - 1) {
        loadEverySegment(folded);
      }
      List<List<Term>> rows = new ArrayList<>();
      for (Map<Integer, Long> row : matrices) {
        List<Term> terms = new ArrayList<>();
        row.forEach(
            (key, matrix) -> terms.add(new Term(key / MAX_SEGMENTS, key % MAX_SEGMENTS, matrix)));
        rows.add(terms.isEmpty() ? List.of(new Term(0, 0, 0)) : terms);
      }
      return new BitProgram(segments, rows, folded);
    }

    /** The native kernel folds only what it loads. */
    private void loadEverySegment(int source) {
      for (int segment = 0; segment < MAX_SEGMENTS; segment++) {
        int key = source * MAX_SEGMENTS + segment;
        if (matrices.stream().noneMatch(row -> row.containsKey(key))) {
          matrices.get(0).put(key, 0L);
        }
      }
    }
  }
}
