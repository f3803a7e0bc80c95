package io.ecmend.kernel;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Where the sub-packets of one run lie. An instance exists only if all of them are inside their
 * buffers, and it keeps its own arrays, so that a caller cannot change them after the check.
 */
final class Ranges {
  private final Program program;

  /** Null for each block that the program does not name. */
  private final @Nullable ByteBuffer[] buffers;

  /** An offset and a stride for each block. */
  private final int[] layout;

  private int length;

  private Ranges(Program program, @Nullable ByteBuffer[] buffers, int[] layout, int length) {
    this.program = program;
    this.buffers = buffers;
    this.layout = layout;
    this.length = length;
    checkBounds();
  }

  /** Checks the arguments of {@link Kernel#run}. */
  static Ranges of(
      Schedule schedule, @Nullable ByteBuffer[] buffers, int[] offsets, int stride, int length) {
    int blocks = schedule.blocks();
    if (buffers.length != blocks || offsets.length != blocks) {
      throw new IllegalArgumentException(
          "the schedule has %d blocks, but there are %d buffers and %d offsets"
              .formatted(blocks, buffers.length, offsets.length));
    }
    if (length < 0 || stride < 0) {
      throw new IllegalArgumentException(
          "neither may be negative, but length=" + length + ", stride=" + stride);
    }
    Program program = schedule.program();
    @Nullable ByteBuffer[] named = new ByteBuffer[blocks];
    int[] layout = new int[2 * blocks];
    for (Footprint footprint : program.footprints()) {
      int block = footprint.block();
      named[block] = buffers[block];
      layout[2 * block] = offsets[block];
      layout[2 * block + 1] = stride;
    }
    Ranges ranges = new Ranges(program, named, layout, length);
    for (Footprint footprint : program.footprints()) {
      if (footprint.isWritten()) {
        ranges.checkOverlaps(footprint);
      }
    }
    return ranges;
  }

  /** An empty window on this run, with {@code window} bytes of staging for each heap sub-packet. */
  Ranges stagedIn(ByteBuffer staging, int window) {
    @Nullable ByteBuffer[] direct = buffers.clone();
    int[] stagedLayout = layout.clone();
    int used = 0;
    for (Footprint footprint : program.footprints()) {
      int block = footprint.block();
      if (!buffer(block).isDirect()) {
        direct[block] = staging;
        stagedLayout[2 * block] = (used - footprint.first()) * window;
        stagedLayout[2 * block + 1] = window;
        used += footprint.span();
      }
    }
    return new Ranges(program, direct, stagedLayout, 0);
  }

  /** Moves a window made by {@code whole.stagedIn} to {@code count} bytes from {@code start}. */
  void slide(Ranges whole, int start, int count) {
    for (int block = 0; block < buffers.length; block++) {
      ByteBuffer original = whole.buffers[block];
      if (original != null && original.isDirect()) {
        layout[2 * block] = whole.layout[2 * block] + start;
      }
    }
    length = count;
    checkBounds();
  }

  private void checkBounds() {
    // No iterator: this runs for every window, and what it allocated would grow with the data.
    List<Footprint> footprints = program.footprints();
    for (int i = 0; i < footprints.size(); i++) {
      checkBounds(footprints.get(i));
    }
  }

  private void checkBounds(Footprint footprint) {
    int block = footprint.block();
    ByteBuffer buffer = buffers[block];
    if (buffer == null) {
      throw new IllegalArgumentException("block " + block + " is needed, but its buffer is null");
    }
    if (footprint.isWritten() && buffer.isReadOnly()) {
      throw new IllegalArgumentException("block " + block + " is written, but is read-only");
    }
    long from = start(block, footprint.first());
    long to = start(block, footprint.last()) + length;
    if (from < 0 || to > buffer.limit()) {
      throw new IllegalArgumentException(
          "block %d needs the bytes from %d to %d, but its buffer's limit is %d"
              .formatted(block, from, to, buffer.limit()));
    }
  }

  private void checkOverlaps(Footprint written) {
    ByteBuffer buffer = buffer(written.block());
    for (Footprint other : program.footprints()) {
      ByteBuffer otherBuffer = buffer(other.block());
      if (other.block() == written.block()) {
        if (stride(other.block()) < length) {
          checkOverlap(written, other, 0);
        }
      } else if (isSameObject(buffer, otherBuffer)) {
        checkOverlap(written, other, 0);
      } else if (buffer.hasArray()
          && otherBuffer.hasArray()
          && buffer.array() == otherBuffer.array()) {
        checkOverlap(written, other, otherBuffer.arrayOffset() - buffer.arrayOffset());
      }
    }
  }

  @SuppressWarnings("ReferenceEquality") // ByteBuffer.equals compares the contents.
  private static boolean isSameObject(ByteBuffer a, ByteBuffer b) {
    return a == b;
  }

  /** Walks both rising lists at once. The other buffer begins {@code shift} bytes further on. */
  private void checkOverlap(Footprint written, Footprint other, int shift) {
    int[] named = other.named();
    int next = 0;
    for (int output : written.outputs()) {
      long from = start(written.block(), output) - shift;
      while (next < named.length && start(other.block(), named[next]) + length <= from) {
        next++;
      }
      for (int i = next; i < named.length && start(other.block(), named[i]) < from + length; i++) {
        if (other.block() != written.block() || named[i] != output) {
          throw new IllegalArgumentException(
              "sub-packet %d of block %d is written, but overlaps sub-packet %d of block %d"
                  .formatted(output, written.block(), named[i], other.block()));
        }
      }
    }
  }

  private long start(int block, int subPacket) {
    return layout[2 * block] + (long) subPacket * stride(block);
  }

  Program program() {
    return program;
  }

  int length() {
    return length;
  }

  /** The buffer of a named block. */
  ByteBuffer buffer(int block) {
    return Objects.requireNonNull(buffers[block]);
  }

  int stride(int block) {
    return layout[2 * block + 1];
  }

  /** The index in its buffer of a named sub-packet's first byte. */
  int index(int block, int subPacket) {
    return (int) start(block, subPacket);
  }

  /** Runs the program in the native library. Every named buffer must be direct. */
  void runNatively(int instructionSet) {
    int[] words = program.nativeWords();
    NativeLibrary.run(instructionSet, words, words.length, buffers, layout, buffers.length, length);
  }
}
