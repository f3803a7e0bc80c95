package io.ecmend.hadoop.coder;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.EcmendDecoderBase;
import org.apache.hadoop.io.erasurecode.rawcoder.EcmendEncoderBase;

/** Coders that say why they cannot work. Hadoop would swallow what their factory throws. */
final class RefusingCoders {
  private RefusingCoders() {}

  static final class Encoder extends EcmendEncoderBase {
    private final String refusal;

    Encoder(ErasureCoderOptions options, String refusal) {
      super(options);
      this.refusal = refusal;
    }

    /**
     * HDFS's writer asks this as it is made, and its callers expect an {@code IOException}. A later
     * refusal could leave a file that closes without its parity.
     */
    @Override
    public boolean preferDirectBuffer() {
      return RefusingCoders.<RuntimeException>raise(new IOException(refusal));
    }

    @Override
    public void encode(ByteBuffer[] inputs, ByteBuffer[] outputs) throws IOException {
      throw new IOException(refusal);
    }

    @Override
    public void encode(byte[][] inputs, byte[][] outputs) throws IOException {
      throw new IOException(refusal);
    }
  }

  /** A healthy file is read without it. */
  static final class Decoder extends EcmendDecoderBase {
    private final String refusal;

    Decoder(ErasureCoderOptions options, String refusal) {
      super(options);
      this.refusal = refusal;
    }

    @Override
    public synchronized void decode(ByteBuffer[] inputs, int[] erased, ByteBuffer[] outputs)
        throws IOException {
      throw new IOException(refusal);
    }

    @Override
    public synchronized void decode(byte[][] inputs, int[] erased, byte[][] outputs)
        throws IOException {
      throw new IOException(refusal);
    }
  }

  @SuppressWarnings("unchecked") // Erasure lets a checked exception pass as the type given.
  private static <T extends Exception> boolean raise(Exception exception) throws T {
    throw (T) exception;
  }
}
