package io.ecmend.bench;

import io.ecmend.hadoop.transfer.TracePiece;
import io.ecmend.kernel.Kernels;
import io.ecmend.trace.Folds;
import io.ecmend.trace.TraceSchemes;
import io.ecmend.trace.Traces;
import java.util.Arrays;
import java.util.Random;

/** Makes traces and their folds with a DataNode's own code: a piece at a time, on the heap. */
final class Helper {
  private final TracePiece piece;
  private final byte[][] stored;

  /** Takes as many bytes as a stripe has data. */
  Helper(Shape shape, int cellLength) {
    Traces traces = TraceSchemes.of(shape.dataBlocks(), shape.parityBlocks()).get(0).tracesOf(1);
    piece = new TracePiece(Kernels.fastest(), traces, Folds.PIECE);
    stored = new byte[shape.dataBlocks() * cellLength / Folds.PIECE][Folds.PIECE];
    Arrays.stream(stored).forEach(new Random(1)::nextBytes);
  }

  void makeTraces() {
    for (byte[] bytes : stored) {
      piece.make(bytes, Folds.PIECE);
    }
  }
}
