package io.ecmend.kernel;

import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One instruction set of the native library. Direct buffers are coded in place. A schedule's heap
 * buffers are copied through direct memory a window at a time: pinning them for a whole run would
 * stall the garbage collector.
 */
final class NativeKernel implements Kernel {
  /** Small enough to stay in the cache, and several bytes for each of the most slots there are. */
  private static final int STAGING_BYTES = 512 << 10;

  private static final int MAX_WINDOW = 16 << 10;
  private static final int LINE = 64;

  private static final Pool<ByteBuffer> STAGING =
      new Pool<>() {
        @Override
        ByteBuffer create() {
          return ByteBuffer.allocateDirect(STAGING_BYTES + LINE).alignedSlice(LINE);
        }
      };

  private final String name;
  private final int instructionSet;

  NativeKernel(String name, int instructionSet) {
    this.name = name;
    this.instructionSet = instructionSet;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public boolean prefersDirectBuffers() {
    return true;
  }

  @Override
  public void run(
      Schedule schedule, @Nullable ByteBuffer[] buffers, int[] offsets, int stride, int length) {
    Ranges ranges = Ranges.of(schedule, buffers, offsets, stride, length);
    if (length == 0) {
      return;
    }
    int stagedSlots = 0;
    for (Footprint footprint : ranges.program().footprints()) {
      stagedSlots += ranges.buffer(footprint.block()).isDirect() ? 0 : footprint.span();
    }
    if (stagedSlots == 0) {
      ranges.runNatively(instructionSet);
      return;
    }
    int window = Integer.highestOneBit(Math.min(MAX_WINDOW, STAGING_BYTES / stagedSlots));
    ByteBuffer staging = STAGING.take();
    try {
      Ranges staged = ranges.stagedIn(staging, window);
      ByteBuffer cursor = staging.duplicate();
      @Nullable ByteBuffer[] views = new ByteBuffer[buffers.length];
      for (int done = 0; done < length; ) {
        int step = Math.min(window, length - done);
        staged.slide(ranges, done, step);
        copyInputs(ranges, done, staged, cursor, views);
        staged.runNatively(instructionSet);
        copyOutputs(staged, cursor, ranges, done);
        done += step;
      }
    } finally {
      STAGING.giveBack(staging);
    }
  }

  @Override
  public byte[] run(BitProgram program, ByteBuffer[] sources, ByteBuffer target, int groups) {
    return NativeBits.run(instructionSet, program, program.views(sources, target, groups), groups);
  }

  /** Moves only buffers of its own, which are made once for a run: a read-only one has no array. */
  private static void copyInputs(
      Ranges whole, int done, Ranges staged, ByteBuffer cursor, @Nullable ByteBuffer[] views) {
    List<Footprint> footprints = whole.program().footprints();
    for (int i = 0; i < footprints.size(); i++) {
      int block = footprints.get(i).block();
      ByteBuffer heap = whole.buffer(block);
      if (!heap.isDirect()) {
        ByteBuffer view = views[block] != null ? views[block] : heap.duplicate();
        views[block] = view;
        for (int z : footprints.get(i).inputs()) {
          int from = whole.index(block, z) + done;
          view.limit(from + staged.length()).position(from);
          cursor.position(staged.index(block, z)).put(view);
        }
      }
    }
  }

  private static void copyOutputs(Ranges staged, ByteBuffer cursor, Ranges whole, int done) {
    List<Footprint> footprints = whole.program().footprints();
    for (int i = 0; i < footprints.size(); i++) {
      int block = footprints.get(i).block();
      ByteBuffer heap = whole.buffer(block);
      if (!heap.isDirect()) {
        for (int z : footprints.get(i).outputs()) {
          int to = heap.arrayOffset() + whole.index(block, z) + done;
          cursor.position(staged.index(block, z)).get(heap.array(), to, staged.length());
        }
      }
    }
  }

  @Override
  public String toString() {
    return name;
  }
}
