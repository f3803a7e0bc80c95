package io.ecmend.hadoop.coder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ecmend.kernel.Kernels;
import org.apache.hadoop.io.erasurecode.ECChunk;
import org.apache.hadoop.io.erasurecode.ErasureCoderOptions;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawEncoder;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureEncoder;
import org.apache.hadoop.io.erasurecode.rawcoder.TestRSRawCoderBase;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;

/** Hadoop's own raw coder tests, of 6+3 and 10+4, on our coders. */
class HadoopRawCoderTest {
  abstract static class OnOurCoders extends TestRSRawCoderBase {
    OnOurCoders(Class<? extends RawErasureCoderFactory> factory) {
      encoderFactoryClass = factory;
      decoderFactoryClass = factory;
      // Hadoop's 1 KiB chunks would be all tail, which is plain Reed-Solomon.
      baseChunkSize = 10_000;
      allowDump = false;
      // Two inherited tests set no shape of their own. One of them expects too many losses.
      prepare(null, 6, 3, new int[] {0, 1, 2}, new int[] {0});
    }

    @BeforeEach
    void needsItsKernel() {
      assumeTrue(
          Kernels.available().size() > 1
              || !NativeFactories.class.isAssignableFrom(decoderFactoryClass),
          "no native kernel");
    }

    @AfterEach
    void ourDecoderRan() {
      assertThat(decoder).isInstanceOf(RawDecoder.class);
    }
  }

  @Nested
  class HashTagNative extends OnOurCoders {
    HashTagNative() {
      super(NativeFactories.Hashtag9.class);
    }
  }

  @Nested
  class HashTagJava extends OnOurCoders {
    HashTagJava() {
      super(JavaFactories.Hashtag9.class);
    }
  }

  @Nested
  class Piggyback extends OnOurCoders {
    Piggyback() {
      super(NativeFactories.Piggyback.class);
    }
  }

  @Nested
  class Less extends OnOurCoders {
    Less() {
      super(NativeFactories.Less3.class);
    }
  }

  @Nested
  class OurDecoderOnHadoopsParity extends OnOurCoders {
    OurDecoderOnHadoopsParity() {
      super(NativeFactories.Rs.class);
    }

    @Override
    protected RawErasureEncoder createEncoder() {
      return new RSRawEncoder(new ErasureCoderOptions(numDataUnits, numParityUnits));
    }
  }

  /** It takes four parities to survive three losses, and all its survivors, not just any k. */
  @Nested
  class Pyramid extends OnOurCoders {
    Pyramid() {
      super(JavaFactories.Pyramid.class);
    }

    @Override
    protected void testCodingDoMixAndTwice() {
      numParityUnits = Math.max(numParityUnits, 4);
      super.testCodingDoMixAndTwice();
    }

    @Override
    protected void ensureOnlyLeastRequiredChunks(ECChunk[] inputChunks) {}
  }
}
