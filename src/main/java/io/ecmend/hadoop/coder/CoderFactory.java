package io.ecmend.hadoop.coder;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;

/** Makes the raw coders of one codec on one kind of kernel. */
public abstract class CoderFactory implements RawErasureCoderFactory {
  private final Codec codec;
  private final boolean isNative;

  CoderFactory(Codec codec, boolean isNative) {
    this.codec = codec;
    this.isNative = isNative;
  }

  @Override
  public final RawErasureEncoder createEncoder(ErasureCoderOptions options) {
    return new RawEncoder(options, cells(options));
  }

  @Override
  public final RawErasureDecoder createDecoder(ErasureCoderOptions options) {
    return new RawDecoder(options, cells(options));
  }

  /** Hadoop skips the names that hold "native" when native coders are switched off. */
  @Override
  public final String getCoderName() {
    return codec.name() + (isStock() ? "_ecmend" : "") + (isNative ? "_native" : "_java");
  }

  @Override
  public final String getCodecName() {
    return codec.name();
  }

  private boolean isStock() {
    return Codecs.find(codec.name()).isEmpty();
  }

  /** What this throws, Hadoop swallows, and then tries the codec's next coder. */
  private RawCells cells(ErasureCoderOptions options) {
    Kernel kernel = isNative ? Kernels.fastest() : Kernels.java();
    if (isNative && kernel.equals(Kernels.java())) {
      throw new UnsupportedOperationException(
          "no native kernel: " + Kernels.nativeFailure().orElse("the Java one is forced"));
    }
    if (isStock()) {
      // Leaves a shape that we do not take to Hadoop's own coders.
      codec.planner(options.getNumDataUnits(), options.getNumParityUnits());
    }
    return new RawCells(codec, options, kernel, Caller.current());
  }
}
