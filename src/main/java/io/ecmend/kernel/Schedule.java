package io.ecmend.kernel;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A straight-line program of linear combinations, applied to every byte column of some sub-packets.
 *
 * <p>Its variables are slots. Slot {@code block * subPackets + subPacket} lies in the caller's
 * buffers; slots from {@code blocks * subPackets} on are temporaries that the kernel provides. A
 * slot is written at most once, and before any row reads it. A buffer slot that no row writes is an
 * input.
 */
public final class Schedule {
  /** The most slots in a schedule, temporaries included. It bounds the kernels' scratch space. */
  public static final int MAX_SLOTS = 1 << 16;

  private final int blocks;
  private final int subPackets;
  private final int temporaries;
  private final List<Row> rows;
  private volatile @Nullable Program program;

  /**
   * Takes the rows in an order in which they can run.
   *
   * @throws IllegalArgumentException if a slot is out of range, written twice or read too early
   */
  public Schedule(int blocks, int subPackets, int temporaries, List<Row> rows) {
    this.blocks = blocks;
    this.subPackets = subPackets;
    this.temporaries = temporaries;
    this.rows = List.copyOf(rows);
    long slots = (long) blocks * subPackets + temporaries;
    if (blocks < 1 || subPackets < 1 || temporaries < 0 || slots > MAX_SLOTS) {
      throw new IllegalArgumentException(
          "a schedule needs a block, a sub-packet and at most %d slots, but blocks=%d, subPackets=%d, temporaries=%d"
              .formatted(MAX_SLOTS, blocks, subPackets, temporaries));
    }
    checkRows(this.rows, blocks * subPackets, (int) slots);
  }

  private static void checkRows(List<Row> rows, int bufferSlots, int slots) {
    BitSet written = new BitSet(slots);
    for (Row row : rows) {
      checkSlot(row.target, slots);
      if (written.get(row.target)) {
        throw new IllegalArgumentException("slot " + row.target + " is written twice");
      }
      written.set(row.target);
    }
    BitSet readable = new BitSet(slots);
    readable.set(0, bufferSlots);
    readable.andNot(written);
    for (Row row : rows) {
      for (int source : row.sources) {
        checkSlot(source, slots);
        if (!readable.get(source)) {
          throw new IllegalArgumentException("slot " + source + " is read before it is written");
        }
      }
      readable.set(row.target);
    }
  }

  private static void checkSlot(int slot, int slots) {
    if (slot < 0 || slot >= slots) {
      throw new IllegalArgumentException("slot " + slot + " is not in 0 to " + (slots - 1));
    }
  }

  /** The compiled form. Threads that race to make it get equal ones. */
  Program program() {
    Program compiled = program;
    if (compiled == null) {
      compiled = new Program(this);
      program = compiled;
    }
    return compiled;
  }

  /** The number of buffers that a run takes. */
  public int blocks() {
    return blocks;
  }

  /** The number of slots in each buffer. */
  public int subPackets() {
    return subPackets;
  }

  /** The number of slots after those of the buffers. */
  public int temporaries() {
    return temporaries;
  }

  /** The rows. */
  public List<Row> rows() {
    return rows;
  }

  /** One assignment: target = Σ coefficient × source. With no terms the target becomes zero. */
  public static final class Row {
    private final int target;
    private final int[] sources;
    private final byte[] coefficients;

    /**
     * Takes distinct sources and a non-zero coefficient for each.
     *
     * @throws IllegalArgumentException if they are not
     */
    public Row(int target, int[] sources, byte[] coefficients) {
      this.target = target;
      this.sources = sources.clone();
      this.coefficients = coefficients.clone();
      if (sources.length != coefficients.length) {
        throw new IllegalArgumentException(
            sources.length + " sources have " + coefficients.length + " coefficients");
      }
      int[] sorted = this.sources.clone();
      Arrays.sort(sorted);
      for (int term = 0; term < sorted.length; term++) {
        if (term > 0 && sorted[term] == sorted[term - 1]) {
          throw new IllegalArgumentException("slot " + sorted[term] + " is in a row twice");
        }
        if (this.coefficients[term] == 0) {
          throw new IllegalArgumentException("slot " + sources[term] + " has the coefficient 0");
        }
      }
    }

    /** Whether the row needs no multiplication. */
    boolean isXor() {
      for (byte coefficient : coefficients) {
        if (coefficient != 1) {
          return false;
        }
      }
      return true;
    }

    /** The slot that the row writes. */
    public int target() {
      return target;
    }

    /** The number of terms. */
    public int size() {
      return sources.length;
    }

    /** The slot of a term. */
    public int source(int term) {
      return sources[term];
    }

    /** The coefficient of a term, from 1 to 255. */
    public int coefficient(int term) {
      return coefficients[term] & 0xff;
    }
  }
}
