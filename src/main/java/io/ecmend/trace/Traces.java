package io.ecmend.trace;

import io.ecmend.kernel.BitProgram;
import io.ecmend.kernel.Kernel;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * The bits that one helper sends of each of its bytes, and how they are packed. The trace under a
 * mask is the parity of the byte's bits that the mask selects.
 *
 * <p>Each group of 512 bytes is eight segments of 64, and becomes one segment for each of the b
 * masks. Trace t of a byte of segment s is bit s × b + t at the same place, where bit 8r + i is bit
 * i of segment r. Releases exchange this, so it never changes.
 */
public final class Traces {
  /** The bytes that are packed together. A shorter last group is filled up with zeros. */
  public static final int GROUP = BitProgram.MAX_SEGMENTS * BitProgram.SEGMENT;

  private final List<Integer> masks;
  private final BitProgram program;

  /** Takes 1 to 8 masks, each from 1 to 255. */
  public Traces(List<Integer> masks) {
    this.masks = List.copyOf(masks);
    if (masks.isEmpty()
        || masks.size() > Byte.SIZE
        || masks.stream().anyMatch(mask -> mask < 1 || mask > 0xff)) {
      throw new IllegalArgumentException("traces take 1 to 8 masks, each from 1 to 255");
    }
    BitProgram.Builder sums = BitProgram.builder(new int[] {BitProgram.MAX_SEGMENTS}, bits());
    for (int bit = 0; bit < BitProgram.MAX_SEGMENTS * Byte.SIZE; bit++) {
      for (int trace = 0; trace < bits(); trace++) {
        if (((masks.get(trace) >>> (bit % Byte.SIZE)) & 1) != 0) {
          sums.add(place(bit / Byte.SIZE, trace), 0, bit);
        }
      }
    }
    sums.fold(0);
    program = sums.build();
  }

  /** The masks, in the order of their bits. */
  public List<Integer> masks() {
    return masks;
  }

  /** How many bits are sent of each byte. */
  public int bits() {
    return masks.size();
  }

  /** The groups that hold this many stored bytes. */
  public static int groups(int storedBytes) {
    return -Math.floorDiv(-storedBytes, GROUP);
  }

  /** The length of the traces of this many stored bytes. */
  public int lengthFor(int storedBytes) {
    return groups(storedBytes) * bits() * BitProgram.SEGMENT;
  }

  /**
   * Computes the traces of some groups, and returns their {@link Folds}. Both buffers begin at
   * index 0.
   */
  public byte[] make(Kernel kernel, ByteBuffer stored, ByteBuffer traces, int groups) {
    return kernel.run(program, new ByteBuffer[] {stored}, traces, groups);
  }

  /** The bit that holds one trace of a segment's byte. */
  int place(int segment, int trace) {
    return segment * bits() + trace;
  }

  @Override
  public String toString() {
    return "traces " + masks;
  }
}
