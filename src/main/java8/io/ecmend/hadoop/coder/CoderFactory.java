package io.ecmend.hadoop.coder;

import io.ecmend.hadoop.entry.Support;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;
import org.apache.hadoop.io.erasurecode.rawcoder.XORRawErasureCoderFactory;

/**
 * Makes the raw coders of one codec on one kind of kernel. Hadoop makes every factory before it
 * codes anything, so on an old Java this still loads.
 */
public abstract class CoderFactory implements RawErasureCoderFactory {
  /** The part that needs Java 17. */
  interface Coders {
    RawErasureEncoder encoder(String codecName, boolean isNative, ErasureCoderOptions options);

    RawErasureDecoder decoder(String codecName, boolean isNative, ErasureCoderOptions options);
  }

  private final String codecName;
  private final boolean isNative;

  CoderFactory(String codecName, boolean isNative) {
    this.codecName = codecName;
    this.isNative = isNative;
  }

  @Override
  public final RawErasureEncoder createEncoder(ErasureCoderOptions options) {
    String problem = Support.javaProblem();
    if (problem == null) {
      return Loaded.CODERS.encoder(codecName, isNative, options);
    }
    return isStock()
        ? stock().createEncoder(options)
        : new RefusingCoders.Encoder(options, refusal(problem));
  }

  @Override
  public final RawErasureDecoder createDecoder(ErasureCoderOptions options) {
    String problem = Support.javaProblem();
    if (problem == null) {
      return Loaded.CODERS.decoder(codecName, isNative, options);
    }
    return isStock()
        ? stock().createDecoder(options)
        : new RefusingCoders.Decoder(options, refusal(problem));
  }

  /** Hadoop skips the names that hold "native" when native coders are switched off. */
  @Override
  public final String getCoderName() {
    return codecName + (isStock() ? "_ecmend" : "") + (isNative ? "_native" : "_java");
  }

  @Override
  public final String getCodecName() {
    return codecName;
  }

  private boolean isStock() {
    return codecName.equals("rs") || codecName.equals("xor");
  }

  /** The same bytes, for an operator who has listed no coder but ours. */
  private RawErasureCoderFactory stock() {
    return codecName.equals("rs")
        ? new RSRawErasureCoderFactory()
        : new XORRawErasureCoderFactory();
  }

  private String refusal(String problem) {
    return "cannot use the codec " + codecName + ": " + problem;
  }

  private static final class Loaded {
    static final Coders CODERS = Support.make("io.ecmend.hadoop.coder.RawCoders", Coders.class);
  }
}
