package io.ecmend.kernel;

import java.util.List;

/**
 * A straight-line program of linear combinations, applied to every byte column of some sub-packets.
 *
 * <p>Its variables are slots. Slot {@code block * subPackets + subPacket} lies in the caller's
 * buffers; slots from {@code blocks * subPackets} on are temporaries that the kernel provides. A
 * slot is written at most once, and before any row reads it. A buffer slot that no row writes is an
 * input.
 */
public final class Schedule {
  private final int blocks;
  private final int subPackets;
  private final int temporaries;
  private final List<Row> rows;

  /** Takes the rows in an order in which they can run. */
  public Schedule(int blocks, int subPackets, int temporaries, List<Row> rows) {
    this.blocks = blocks;
    this.subPackets = subPackets;
    this.temporaries = temporaries;
    this.rows = List.copyOf(rows);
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

    /** Takes distinct sources and a non-zero coefficient for each. */
    public Row(int target, int[] sources, byte[] coefficients) {
      this.target = target;
      this.sources = sources.clone();
      this.coefficients = coefficients.clone();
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
