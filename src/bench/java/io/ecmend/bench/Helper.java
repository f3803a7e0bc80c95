package io.ecmend.bench;

import io.ecmend.kernel.Kernels;
import io.ecmend.trace.Folds;
import io.ecmend.trace.TraceSchemes;
import io.ecmend.trace.Traces;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Makes traces as a DataNode does: a piece at a time, from the heap and into the heap. */
final class Helper {
  private final Traces traces;
  private final List<ByteBuffer> pieces = new ArrayList<>();
  private final ByteBuffer made;

  /** Takes as many bytes as a stripe has data. */
  Helper(Shape shape, int cellLength) {
    traces = TraceSchemes.of(shape.dataBlocks(), shape.parityBlocks()).get(0).tracesOf(1);
    made = ByteBuffer.allocate(traces.lengthFor(Folds.PIECE));
    for (ByteBuffer cell : Cells.random(shape.dataBlocks(), cellLength, /* direct= */ false)) {
      for (int at = 0; at < cellLength; at += Folds.PIECE) {
        pieces.add(cell.slice(at, Folds.PIECE));
      }
    }
  }

  void makeTraces() {
    for (ByteBuffer piece : pieces) {
      traces.make(Kernels.fastest(), piece, made, Traces.groups(Folds.PIECE));
    }
  }
}
