package io.ecmend.hadoop.coder;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import org.apache.hadoop.HadoopIllegalArgumentException;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.EcmendEncoderBase;
import org.jspecify.annotations.Nullable;

/** Encodes one stripe a call: each buffer is one whole cell. */
final class RawEncoder extends EcmendEncoderBase {
  private final RawCells cells;
  private final int[] parityBlocks;

  RawEncoder(ErasureCoderOptions options, RawCells cells) {
    super(options);
    this.cells = cells;
    parityBlocks = IntStream.range(options.getNumDataUnits(), options.getNumAllUnits()).toArray();
  }

  @Override
  public void encode(@Nullable ByteBuffer[] inputs, @Nullable ByteBuffer[] outputs)
      throws IOException {
    if (inputs.length != getNumDataUnits() || outputs.length != getNumParityUnits()) {
      throw new HadoopIllegalArgumentException(
          String.format(
              "encoding takes %d inputs and %d outputs, not %d and %d",
              getNumDataUnits(), getNumParityUnits(), inputs.length, outputs.length));
    }
    for (int i = 0; i < inputs.length; i++) {
      if (inputs[i] == null) {
        throw new HadoopIllegalArgumentException("input " + i + " is null");
      }
    }
    cells.compute(inputs, parityBlocks, outputs);
  }

  @Override
  public void encode(byte[][] inputs, byte[][] outputs) throws IOException {
    encode(RawCells.wrap(inputs), RawCells.wrap(outputs));
  }

  @Override
  public boolean preferDirectBuffer() {
    return cells.prefersDirectBuffers();
  }
}
