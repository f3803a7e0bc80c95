package io.ecmend.hadoop.coder;

import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.erasurecode.CodecUtil;
import org.apache.hadoop.io.erasurecode.ECBlock;
import org.apache.hadoop.io.erasurecode.ECBlockGroup;
import org.apache.hadoop.io.erasurecode.ErasureCodecOptions;
import org.apache.hadoop.io.erasurecode.codec.ErasureCodec;
import org.apache.hadoop.io.erasurecode.coder.ErasureCodingStep;
import org.apache.hadoop.io.erasurecode.coder.ErasureDecoder;
import org.apache.hadoop.io.erasurecode.coder.ErasureDecodingStep;
import org.apache.hadoop.io.erasurecode.coder.ErasureEncoder;
import org.apache.hadoop.io.erasurecode.coder.ErasureEncodingStep;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureDecoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;

/**
 * The {@link ErasureCodec} of every ecmend codec, named in {@code io.erasurecode.codec.NAME.coder}.
 * That name stays. Each chunk that a coding step gets must be one whole cell.
 */
public final class EcmendCodec extends ErasureCodec {
  private final Configuration conf;

  /** Called by {@link CodecUtil}. */
  public EcmendCodec(Configuration conf, ErasureCodecOptions options) {
    super(conf, options);
    this.conf = conf;
  }

  @Override
  public ErasureEncoder createEncoder() {
    RawErasureEncoder raw = CodecUtil.createRawEncoder(conf, getName(), getCoderOptions());
    return new ErasureEncoder(getCoderOptions()) {
      @Override
      protected ErasureCodingStep prepareEncodingStep(ECBlockGroup group) {
        return new ErasureEncodingStep(getInputBlocks(group), getOutputBlocks(group), raw);
      }

      @Override
      public boolean preferDirectBuffer() {
        return raw.preferDirectBuffer();
      }
    };
  }

  @Override
  public ErasureDecoder createDecoder() {
    RawErasureDecoder raw = CodecUtil.createRawDecoder(conf, getName(), getCoderOptions());
    return new ErasureDecoder(getCoderOptions()) {
      @Override
      protected ErasureCodingStep prepareDecodingStep(ECBlockGroup group) {
        ECBlock[] blocks = getInputBlocks(group);
        return new ErasureDecodingStep(
            blocks, getErasedIndexes(blocks), getOutputBlocks(group), raw);
      }

      @Override
      public boolean preferDirectBuffer() {
        return raw.preferDirectBuffer();
      }
    };
  }
}
