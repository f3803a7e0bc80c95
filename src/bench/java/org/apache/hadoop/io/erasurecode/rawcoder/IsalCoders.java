package org.apache.hadoop.io.erasurecode.rawcoder;

import io.ecmend.bench.Isal;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * ISA-L behind Hadoop's raw coder interface, in place of libhadoop, which Maven cannot supply. It
 * does no more than it must: no lock, and no clearing of the outputs. It is in Hadoop's package
 * because the coders' state classes are package-private.
 */
@NullMarked
public final class IsalCoders implements RawErasureCoderFactory {
  private final boolean avx2;

  /** With {@code avx2} false, ISA-L picks its own instructions. */
  public IsalCoders(boolean avx2) {
    this.avx2 = avx2;
  }

  @Override
  public RawErasureEncoder createEncoder(ErasureCoderOptions options) {
    int k = options.getNumDataUnits();
    Isal isal =
        new Isal(
            IntStream.range(0, k).toArray(),
            IntStream.range(k, options.getNumAllUnits()).toArray(),
            avx2);
    return new RawErasureEncoder(options) {
      @Override
      protected void doEncode(ByteBufferEncodingState state) {
        isal.run(state.inputs, state.outputs, state.encodeLength);
      }

      @Override
      protected void doEncode(ByteArrayEncodingState state) {
        throw new UnsupportedOperationException("direct buffers only");
      }

      @Override
      public boolean preferDirectBuffer() {
        return true;
      }
    };
  }

  @Override
  public RawErasureDecoder createDecoder(ErasureCoderOptions options) {
    return new RawErasureDecoder(options) {
      private int[] helpers = {};
      private int[] erased = {};
      private @Nullable Isal isal;

      @Override
      protected void doDecode(ByteBufferDecodingState state) {
        int[] chosen = new int[getNumDataUnits()];
        ByteBuffer[] inputs = new ByteBuffer[chosen.length];
        for (int block = 0, count = 0; count < chosen.length; block++) {
          if (state.inputs[block] != null) {
            chosen[count] = block;
            inputs[count++] = state.inputs[block];
          }
        }
        if (isal == null
            || !Arrays.equals(chosen, helpers)
            || !Arrays.equals(state.erasedIndexes, erased)) {
          helpers = chosen;
          erased = state.erasedIndexes.clone();
          isal = new Isal(helpers, erased, avx2);
        }
        isal.run(inputs, state.outputs, state.decodeLength);
      }

      @Override
      protected void doDecode(ByteArrayDecodingState state) {
        throw new UnsupportedOperationException("direct buffers only");
      }

      @Override
      public boolean preferDirectBuffer() {
        return true;
      }
    };
  }

  @Override
  public String getCoderName() {
    return "rs_isal";
  }

  @Override
  public String getCodecName() {
    return "rs";
  }
}
