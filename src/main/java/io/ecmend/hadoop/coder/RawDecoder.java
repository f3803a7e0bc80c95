package io.ecmend.hadoop.coder;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.HadoopIllegalArgumentException;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.EcmendDecoderBase;
import org.jspecify.annotations.Nullable;

/** Decodes one stripe a call, from any inputs that suffice, be they fewer than k. */
final class RawDecoder extends EcmendDecoderBase {
  private final RawCells cells;

  RawDecoder(ErasureCoderOptions options, RawCells cells) {
    super(options);
    this.cells = cells;
  }

  @Override
  public synchronized void decode(
      @Nullable ByteBuffer[] inputs, int[] erasedIndexes, @Nullable ByteBuffer[] outputs)
      throws IOException {
    if (inputs.length != getNumAllUnits()) {
      throw new HadoopIllegalArgumentException(
          "decoding takes " + getNumAllUnits() + " inputs, null where lost, not " + inputs.length);
    }
    if (erasedIndexes.length != outputs.length) {
      throw new HadoopIllegalArgumentException(
          erasedIndexes.length + " erased indexes need as many outputs, not " + outputs.length);
    }
    cells.compute(inputs, erasedIndexes, outputs);
  }

  @Override
  public synchronized void decode(byte[][] inputs, int[] erasedIndexes, byte[][] outputs)
      throws IOException {
    decode(RawCells.wrap(inputs), erasedIndexes, RawCells.wrap(outputs));
  }

  @Override
  public boolean preferDirectBuffer() {
    return cells.prefersDirectBuffers();
  }
}
