package io.ecmend.hadoop.coder;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;
import org.apache.hadoop.util.functional.CallableRaisingIOE;

/** Makes the coders for {@link CoderFactory}. */
public final class RawCoders {
  private static final ThreadLocal<Boolean> FOR_STREAM = ThreadLocal.withInitial(() -> false);

  private RawCoders() {}

  /**
   * Makes a subclass of Hadoop's striped stream, whose constructor makes a decoder. That is guarded
   * as any such stream's is, but without the look at the stack, which a small file's read would
   * feel.
   */
  public static <T> T forStream(CallableRaisingIOE<T> constructor) throws IOException {
    FOR_STREAM.set(true);
    try {
      return constructor.apply();
    } finally {
      FOR_STREAM.set(false);
    }
  }

  static RawErasureEncoder encoder(String codec, boolean isNative, ErasureCoderOptions options) {
    return new RawEncoder(options, cells(codec, isNative, options));
  }

  static RawErasureDecoder decoder(String codec, boolean isNative, ErasureCoderOptions options) {
    return new RawDecoder(options, cells(codec, isNative, options));
  }

  /** What this throws, Hadoop swallows, and then tries the codec's next coder. */
  private static RawCells cells(String name, boolean isNative, ErasureCoderOptions options) {
    Kernel kernel = isNative ? Kernels.fastest() : Kernels.java();
    if (isNative && kernel.equals(Kernels.java())) {
      throw new UnsupportedOperationException(
          "no native kernel: " + Kernels.nativeFailure().orElse("the Java one is forced"));
    }
    Optional<Codec> added = Codecs.find(name);
    Codec codec = added.orElse(name.equals(Codecs.RS.name()) ? Codecs.RS : Codecs.XOR);
    if (!codec.name().equals(name)) {
      throw new IllegalArgumentException("no codec is called " + name);
    }
    if (added.isEmpty()) {
      // Leaves a shape that we do not take to Hadoop's own coders.
      codec.planner(options.getNumDataUnits(), options.getNumParityUnits());
    }
    return new RawCells(
        codec, options, kernel, FOR_STREAM.get() ? Caller.STOCK_CLIENT : Caller.current());
  }
}
