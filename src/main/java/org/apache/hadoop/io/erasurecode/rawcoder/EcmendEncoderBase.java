package org.apache.hadoop.io.erasurecode.rawcoder;

import java.io.IOException;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.jspecify.annotations.NullMarked;

/**
 * Internal to ecmend. Only this package can implement the two abstract methods, whose parameter
 * types are package-private. Hadoop calls them from the public methods alone, and a subclass
 * replaces those, since they refuse read-only heap buffers.
 */
@NullMarked
public abstract class EcmendEncoderBase extends RawErasureEncoder {
  /** Passes the options on. */
  protected EcmendEncoderBase(ErasureCoderOptions options) {
    super(options);
  }

  @Override
  protected final void doEncode(ByteBufferEncodingState state) throws IOException {
    throw new IOException("this Hadoop reaches doEncode by a path that ecmend does not know");
  }

  @Override
  protected final void doEncode(ByteArrayEncodingState state) throws IOException {
    throw new IOException("this Hadoop reaches doEncode by a path that ecmend does not know");
  }
}
