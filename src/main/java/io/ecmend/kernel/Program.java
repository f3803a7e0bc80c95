package io.ecmend.kernel;

import io.ecmend.kernel.Schedule.Row;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A schedule compiled for the kernels: its rows in passes, and its temporaries in as few scratch
 * tiles as their lifetimes allow.
 */
final class Program {
  private final int blocks;
  private final int subPackets;
  private final List<Footprint> footprints;
  private final List<Pass> passes;

  /** For each temporary, its scratch tile. */
  private final int[] tileOf;

  private int scratchTiles;
  private int liveSlots;
  private int widestPass;
  private volatile int @Nullable [] nativeWords;

  Program(Schedule schedule) {
    blocks = schedule.blocks();
    subPackets = schedule.subPackets();
    footprints = Footprint.of(schedule);
    tileOf = new int[schedule.temporaries()];
    passes = Ordering.of(Grouping.passes(schedule.rows(), slots()), bufferSlots(), slots());
    followLifetimes();
  }

  /** The same work in other passes. */
  private Program(Program same, List<Pass> passes) {
    blocks = same.blocks;
    subPackets = same.subPackets;
    footprints = same.footprints;
    tileOf = new int[same.tileOf.length];
    this.passes = passes;
    followLifetimes();
  }

  private void followLifetimes() {
    int[] lastUse = lastUses();
    boolean[] seen = new boolean[slots()];
    Deque<Integer> freeTiles = new ArrayDeque<>();
    int live = 0;
    for (int index = 0; index < passes.size(); index++) {
      int[] touched = touched(passes.get(index));
      for (int slot : touched) {
        if (!seen[slot]) {
          seen[slot] = true;
          live++;
          if (isTemporary(slot)) {
            tileOf[slot - bufferSlots()] = freeTiles.isEmpty() ? scratchTiles++ : freeTiles.pop();
          }
        }
      }
      liveSlots = Math.max(liveSlots, live);
      widestPass = Math.max(widestPass, passes.get(index).sources().length);
      // Only now, so that no pass writes a tile that it also reads.
      for (int slot : touched) {
        if (lastUse[slot] == index) {
          live--;
          if (isTemporary(slot)) {
            freeTiles.push(scratchTile(slot));
          }
        }
      }
    }
  }

  private int[] lastUses() {
    int[] lastUse = new int[slots()];
    for (int index = 0; index < passes.size(); index++) {
      for (int slot : touched(passes.get(index))) {
        lastUse[slot] = index;
      }
    }
    return lastUse;
  }

  private static int[] touched(Pass pass) {
    int count = pass.sources().length;
    int[] touched = Arrays.copyOf(pass.sources(), count + pass.rows().size());
    for (Row row : pass.rows()) {
      touched[count++] = row.target();
    }
    return touched;
  }

  int blocks() {
    return blocks;
  }

  int subPackets() {
    return subPackets;
  }

  int slots() {
    return bufferSlots() + tileOf.length;
  }

  private int bufferSlots() {
    return blocks * subPackets;
  }

  boolean isTemporary(int slot) {
    return slot >= bufferSlots();
  }

  List<Footprint> footprints() {
    return footprints;
  }

  List<Pass> passes() {
    return passes;
  }

  /** The scratch tile that holds a temporary slot. */
  int scratchTile(int slot) {
    return tileOf[slot - bufferSlots()];
  }

  int scratchTiles() {
    return scratchTiles;
  }

  /** The most slots that are between their first and last use at once: what a cache must hold. */
  int liveSlots() {
    return liveSlots;
  }

  /** The most sources of any pass. */
  int widestPass() {
    return widestPass;
  }

  /** The form that the native library runs. The caller must not change it. */
  int[] nativeWords() {
    int[] words = nativeWords;
    if (words == null) {
      words = NativeProgram.encode(new Program(this, Inlining.of(passes, bufferSlots(), slots())));
      nativeWords = words;
    }
    return words;
  }
}
