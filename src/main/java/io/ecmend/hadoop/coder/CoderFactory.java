package io.ecmend.hadoop.coder;

import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;

/** Makes the raw coders of one codec on one kind of kernel. */
public abstract class CoderFactory implements RawErasureCoderFactory {
  private final String codecName;
  private final boolean isNative;

  CoderFactory(String codecName, boolean isNative) {
    this.codecName = codecName;
    this.isNative = isNative;
  }

  @Override
  public final RawErasureEncoder createEncoder(ErasureCoderOptions options) {
    return RawCoders.encoder(codecName, isNative, options);
  }

  @Override
  public final RawErasureDecoder createDecoder(ErasureCoderOptions options) {
    return RawCoders.decoder(codecName, isNative, options);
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
}
