package io.ecmend.bench;

import java.util.List;
import org.apache.hadoop.io.erasurecode.CodecRegistry;
import org.apache.hadoop.io.erasurecode.rawcoder.IsalCoders;
import org.apache.hadoop.io.erasurecode.rawcoder.RSRawErasureCoderFactory;
import org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory;

/** The implementations that are compared. */
public enum Coder {
  /** ecmend's fastest kernel. */
  NATIVE,
  /** ecmend, held to AVX2. */
  AVX2,
  /** ecmend's Java kernel. */
  JAVA,
  /** ISA-L's fastest instructions. */
  ISAL,
  /** ISA-L, held to AVX2. */
  ISAL_AVX2,
  /** Hadoop's Java coder. */
  RS_JAVA;

  RawErasureCoderFactory factory(Shape shape) {
    return switch (this) {
      case NATIVE, AVX2 -> ours(shape, "_native");
      case JAVA -> ours(shape, "_java");
      case ISAL, ISAL_AVX2 -> new IsalCoders(this == ISAL_AVX2);
      case RS_JAVA -> new RSRawErasureCoderFactory();
    };
  }

  List<String> jvmOptions() {
    return this == AVX2 ? List.of("-Decmend.kernel=avx2") : List.of();
  }

  private static RawErasureCoderFactory ours(Shape shape, String suffix) {
    String name = shape.codec() + (shape.isRs() ? "_ecmend" : "") + suffix;
    return CodecRegistry.getInstance().getCoderByName(shape.codec(), name);
  }
}
