package io.ecmend.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** One row of the speed table. */
record Comparison(Operation operation, Shape shape, Coder coder, Coder peer) {
  /** What a call does. */
  enum Operation {
    /** All parity. */
    ENCODE,
    /** Data block 0. */
    REPAIR,
    /** The {@link WorstLoss}. */
    DECODE,
    /** A helper's traces, against the peer's encoding. */
    TRACES
  }

  private static final List<Shape> RS = List.of(Shape.parse("RS-6-3"), Shape.parse("RS-10-4"));

  /** Every row. */
  static List<Comparison> all() {
    List<Comparison> rows = new ArrayList<>();
    for (Shape shape : Stream.concat(RS.stream(), Shape.shipped().stream()).toList()) {
      for (Operation operation : List.of(Operation.ENCODE, Operation.REPAIR, Operation.DECODE)) {
        rows.add(new Comparison(operation, shape, Coder.NATIVE, Coder.ISAL));
      }
      rows.add(new Comparison(Operation.ENCODE, shape, Coder.JAVA, Coder.RS_JAVA));
      rows.add(new Comparison(Operation.ENCODE, shape, Coder.AVX2, Coder.ISAL_AVX2));
      rows.add(new Comparison(Operation.DECODE, shape, Coder.AVX2, Coder.ISAL_AVX2));
      if (RS.contains(shape)) {
        rows.add(new Comparison(Operation.TRACES, shape, Coder.NATIVE, Coder.ISAL));
        rows.add(new Comparison(Operation.TRACES, shape, Coder.AVX2, Coder.ISAL_AVX2));
        rows.add(new Comparison(Operation.DECODE, shape, Coder.JAVA, Coder.RS_JAVA));
      }
    }
    return rows;
  }

  /** The first cells of the row, which the command's pattern is matched against. */
  String label() {
    return shape + " | " + (operation + " | " + coder + " | " + peer).toLowerCase(Locale.ROOT);
  }
}
