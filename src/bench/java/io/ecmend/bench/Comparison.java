package io.ecmend.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * One row of the speed table.
 *
 * @param target the least ratio of our speed to the peer's, or 0 where none is set
 */
record Comparison(Operation operation, Shape shape, Coder coder, Coder peer, double target) {
  /** What a call does. */
  enum Operation {
    /** All parity. */
    ENCODE,
    /** Data block 0. */
    REPAIR,
    /** The {@link WorstLoss}. */
    DECODE
  }

  private static final Shape HEADLINE = Shape.parse("HASHTAG9-6-3");
  private static final List<Shape> RS = List.of(Shape.parse("RS-6-3"), Shape.parse("RS-10-4"));

  /** The policies that stand for their families in native encoding and repair. */
  private static final Map<String, Double> ENCODE_TARGETS =
      Map.of(
          "HASHTAG9-6-3",
          1.3,
          "HASHTAG64-10-4",
          0.0,
          "PIGGYBACK-10-4",
          1.3,
          "PIGGYBACK-RSR2-10-4",
          0.0,
          "PYRAMID-6-4",
          1.3,
          "TWOCLASS-5-5",
          0.0,
          "XORLRC2-8-7",
          0.0,
          "LESS4-10-4",
          0.8);

  /** Every row, with the project's targets. */
  static List<Comparison> all() {
    List<Comparison> rows = new ArrayList<>();
    for (Shape shape : RS) {
      for (Operation operation : List.of(Operation.ENCODE, Operation.DECODE)) {
        rows.add(new Comparison(operation, shape, Coder.NATIVE, Coder.ISAL, 1.8));
        rows.add(new Comparison(operation, shape, Coder.AVX2, Coder.ISAL_AVX2, 0.95));
        rows.add(new Comparison(operation, shape, Coder.JAVA, Coder.RS_JAVA, 8));
      }
      rows.add(new Comparison(Operation.REPAIR, shape, Coder.NATIVE, Coder.ISAL, 0));
    }
    rows.add(new Comparison(Operation.ENCODE, HEADLINE, Coder.NATIVE, Coder.RS_JAVA, 50));
    for (Shape shape : Shape.shipped()) {
      Double target = ENCODE_TARGETS.get(shape.toString());
      if (target != null) {
        rows.add(new Comparison(Operation.ENCODE, shape, Coder.NATIVE, Coder.ISAL, target));
        rows.add(new Comparison(Operation.REPAIR, shape, Coder.NATIVE, Coder.ISAL, 0));
      }
      rows.add(new Comparison(Operation.DECODE, shape, Coder.NATIVE, Coder.ISAL, 0.5));
      if (shape.codec().matches("hashtag.*|piggyback.*|g?pyramid")) {
        rows.add(new Comparison(Operation.ENCODE, shape, Coder.JAVA, Coder.RS_JAVA, 6));
      }
    }
    return rows;
  }

  /** The first cells of the row, which the command's pattern is matched against. */
  String label() {
    return shape + " | " + (operation + " | " + coder + " | " + peer).toLowerCase(Locale.ROOT);
  }
}
